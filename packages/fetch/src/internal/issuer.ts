// For the issuer, which reads a `Request` as the guard does.
export { FETCH_CONNECTION } from '../connection';
export { describeRequest, urlOf } from '../request';
export { responseOf } from '../response';
