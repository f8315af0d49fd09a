// For the adapters and the issuer. Users cannot import internal/.
export { handBack, handBackAlone } from '../body/hand-back';
export { keepBodies } from '../body/keep';
export { express, type ExpressRequest, koa, type KoaContext } from '../frameworks';
export {
  callbackMiddleware,
  NODE_RESPONDER,
  type Next,
  type Responder,
  resourceMetadata,
} from '../middleware';
export { nodeAdapter, type Framework } from '../request';
export { responseTo, setResponseHeaders } from '../response';
