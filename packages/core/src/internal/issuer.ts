// For the issuer, which reads addresses and scopes as the guard does.
export { isSameSecret } from '../constant-time';
export { unavailable } from '../refusal/refused';
export { readAddress } from '../request/address';
export { readPublicUrl, type PublicRoots } from '../request/public-url';
export { readImpliedScopes, readScopeList, splitScopes, withImplied, type ImpliedScopes } from '../scopes';
