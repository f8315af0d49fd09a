// For the adapters and the issuer. Users cannot import internal/.
export { hostOf, type Framework } from '../framework';
export { express, type ExpressRequest } from '../frameworks/express';
export { koa, type KoaContext } from '../frameworks/koa';
export { setReplyHeaders } from '../reply-headers';
