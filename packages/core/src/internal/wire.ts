// For each package that reads or writes a request's bytes, and must do so as the verifier does.
export { listParameters, type Parameter } from '../features/parameter-list';
export { toBuffer, bodyKind, FORM_TYPE, isCompressed, gatherer } from '../http/body';
export type { Transport } from '../http/parameters';
export { percentDecodeBytes, percentEncode, percentEncodeBytes, utf8Bytes, utf8Text } from '../http/percent';
export { checkRequest, headerText } from '../http/request';
export { isRefused } from '../verdict';
