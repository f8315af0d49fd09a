export { explain, type ExplainOptions } from './explain/explain';
export type { Cause, CauseCode, Explanation } from './explain/findings';
export type { Secrets } from './explain/explain';
export { assertGuarded, type AssertGuardedOptions } from './routes/list';
export { listRoutes, type ListedRoute } from './routes/list';
export type { SigningCredentials } from './sign/credentials';
export type { SignedRequest, UnsignedRequest } from './sign/request';
export { sign } from './sign/sign';
export { createTestIssuer, type TestIssuer, type TestIssuerOptions } from './test-issuer';
