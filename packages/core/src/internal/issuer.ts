// For the issuer, which reads addresses and scopes as the guard does.
export { isSameSecret } from '../basics/constant-time';
export { isEmptyAnswer } from '../basics/empty';
export type { GivenKey } from '../basics/read-key';
export {
  readImpliedScopes,
  readScopeList,
  splitScopes,
  withImplied,
  type ImpliedScopes,
} from '../basics/scopes';
export { jsonFetcher, type FetchJson } from '../bearer/remote/fetch-json';
export { readRsaPublicKey as readPublicKey } from '../oauth1/signature/keys';
export { readTolerated } from '../oauth1/tolerance/codes';
export { readAddress, type PublicRoots } from '../request/address';
export { readPublicUrl } from '../request/public-url';
export { GIVEN } from '../request/request';
export { unavailable } from '../verdict/refused';
export { madeUp } from '../lookups/made-up';
export { Columns } from '../lookups/columns';
export { isInactive, isWithdrawn } from '../lookups/records';
export { createVouch } from '../lookups/vouch';
