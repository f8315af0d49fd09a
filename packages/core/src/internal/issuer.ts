// For the issuer, which reads addresses and scopes as the guard does.
export { isSameSecret } from '../basics/constant-time';
export { isEmptyAnswer } from '../lookups/records';
export type { GivenKey } from '../basics/keys';
export {
  readImpliedScopes,
  readScopeList,
  splitScopes,
  withImplied,
  type ImpliedScopes,
} from '../basics/scopes';
export { jsonFetcher, type FetchJson } from '../bearer/remote';
export { readRsaPublicKey as readPublicKey } from '../oauth1/signature';
export { readTolerated } from '../features/tolerance/habits';
export { readAddress, type PublicRoots } from '../http/address';
export { readPublicUrl } from '../features/public-url';
export { GIVEN } from '../http/request';
export { unavailable } from '../verdict';
export { madeUp } from '../lookups/probe';
export { Columns } from '../lookups/columns';
export { isInactive, isWithdrawn } from '../lookups/records';
export { createVouch } from '../lookups/probe';
