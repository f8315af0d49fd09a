// For the Hono adapter and the issuer. Users cannot import internal/.
export { readBody } from '../body';
export { describeRequest, headersOf, urlOf } from '../request';
export { onClose, stopWatching, watchedToItsEnd, responseOf, withHeaders } from '../response';
