// For each package that reads or writes a request's bytes: it must do so as the verifier does.
export type { Transport } from '../options';
export { isRefused } from '../refusal/refused';
export { toBuffer } from '../request/body';
export { bodyKind, FORM_TYPE, isCompressed } from '../request/content-type';
export { listParameters, type Parameter } from '../request/parameters';
export {
  percentDecodeBytes,
  percentEncode,
  percentEncodeBytes,
  utf8Bytes,
  utf8Text,
} from '../request/percent';
export { checkRequest, headerText } from '../request/request';
