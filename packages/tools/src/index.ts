export { explain, type ExplainOptions } from './explain/explain';
export type { Cause, CauseCode, Explanation } from './explain/explanation';
export type { Secrets } from './explain/secrets';
export type { SigningCredentials } from './sign/credentials';
export type { SignedRequest, UnsignedRequest } from './sign/request';
export { sign } from './sign/sign';
export { createTestIssuer, type TestIssuer, type TestIssuerOptions } from './test-issuer/test-issuer';
