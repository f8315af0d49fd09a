export { explain, type ExplainOptions, type Secrets } from './explain/explain';
export type { Cause, CauseCode, Explanation } from './explain/findings';
export { assertGuarded, type AssertGuardedOptions, listRoutes, type ListedRoute } from './routes/list';
export type { SigningCredentials } from './sign/credentials';
export type { SignedRequest, UnsignedRequest } from './sign/request';
export { sign } from './sign/sign';
export { createTestIssuer, type TestIssuer, type TestIssuerOptions } from './test-issuer';
