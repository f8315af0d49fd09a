// For the Hono adapter. Users cannot import internal/.
export { onClose, stopWatching, watchedToItsEnd } from '../closing';
export { FETCH_CONNECTION } from '../connection';
export { describeRequest, headersOf, urlOf } from '../request';
export { responseOf, withHeaders } from '../response';
