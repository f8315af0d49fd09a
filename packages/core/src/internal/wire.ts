// For each package that reads or writes a request's bytes: it must do so as the verifier does.
export { listParameters, type Parameter } from '../features/parameter-list';
export { toBuffer } from '../http/body';
export { bodyKind, FORM_TYPE, isCompressed } from '../http/body';
export { percentDecodeBytes, percentEncode, percentEncodeBytes, utf8Bytes, utf8Text } from '../http/percent';
export { checkRequest, headerText } from '../http/request';
export type { Transport } from '../http/parameters';
export { isRefused } from '../verdict';
export { gatherer } from '../http/body';
