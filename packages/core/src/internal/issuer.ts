// For the issuer, which parses URLs and scopes as the guard does.
export { isSameSecret } from '../basics/constant-time';
export type { GivenKey } from '../basics/keys';
export {
  parseImpliedScopes,
  parseScopeList,
  splitScopes,
  withImplied,
  type ImpliedScopes,
} from '../basics/scopes';
export { jsonFetcher } from '../features/fetch-json';
export { parsePublicUrl } from '../features/public-url';
export { parseTolerated } from '../features/tolerance/habits';
export { parseAddress, type PublicRoots } from '../http/address';
export { givenBody, PLAIN_READER } from '../http/body';
export { Columns } from '../lookups/columns';
export { scrambled, createProber } from '../lookups/probe';
export { isEmptyResult, isWithdrawn } from '../lookups/records';
export { parseRsaPublicKey as parsePublicKey } from '../oauth1/signature';
export { unavailable } from '../verdict';
export { verifierWith } from '../verifier';
