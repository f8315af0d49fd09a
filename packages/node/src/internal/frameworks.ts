// For the adapters and the issuer. Users cannot import internal/.
export { handBack } from '../body/hand-back';
export { keepBodies } from '../body/keep';
export { handBackAlone } from '../checking';
export { responseTo } from '../closing';
export { gateOn, hostOf, type Framework } from '../framework';
export { express, type ExpressRequest } from '../frameworks/express';
export { koa, type KoaContext } from '../frameworks/koa';
export { middlewareAdapter } from '../middleware';
export { proceed, type Next } from '../proceed';
export { setReplyHeaders } from '../reply-headers';
export { resourceMetadata } from '../resource-metadata';
