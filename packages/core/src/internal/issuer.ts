// For the issuer, which reads addresses and scopes as the guard does.
export { isSameSecret } from '../basics/constant-time';
export {
  readImpliedScopes,
  readScopeList,
  splitScopes,
  withImplied,
  type ImpliedScopes,
} from '../basics/scopes';
export { readAddress, type PublicRoots } from '../request/address';
export { readPublicUrl } from '../request/public-url';
export { unavailable } from '../verdict/refused';
