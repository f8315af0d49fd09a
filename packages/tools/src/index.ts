export { explain, type ExplainOptions } from './explain/explain';
export type { Cause, CauseCode, Explanation } from './explain/explanation';
export type { Secrets } from './explain/secrets';
export { assertGuarded, type AssertGuardedOptions } from './routes/assert';
export { listRoutes, type ListedRoute } from './routes/list';
export type { SigningCredentials } from './sign/credentials';
export type { SignedRequest, UnsignedRequest } from './sign/request';
export { sign } from './sign/sign';
export { createTestIssuer, type TestIssuer, type TestIssuerOptions } from './test-issuer/test-issuer';
