// For each package that reads or writes a request's bytes: it must do so as the verifier does.
export { listParameters, type Parameter } from '../oauth1/protocol/parameters';
export { toBuffer } from '../request/body';
export { bodyKind, FORM_TYPE, isCompressed } from '../request/content-type';
export {
  percentDecodeBytes,
  percentEncode,
  percentEncodeBytes,
  utf8Bytes,
  utf8Text,
} from '../request/percent';
export { checkRequest, headerText } from '../request/request';
export type { Transport } from '../request/transport';
export { isRefused } from '../verdict/refused';
