// For the tools, which run each of the guard's checks of a JWT on its own, so as to name all that fail.
export { decode, type Decoded } from '../bearer/jws';
export { HMAC_ALGORITHMS, thumbprintOf } from '../bearer/jwk';
export { hashOf, signingOptionsOf } from '../bearer/jws';
export { secretBytesOf } from '../bearer/key-options';
export { jwtValidator } from '../bearer/jwt';
export type { KeySource } from '../bearer/jwks';
export { checkAlgorithm, CLAIM_CHECKS, readJwt } from '../bearer/jwt-checks';
export { readJwtSettings, type JwtSettings } from '../bearer/jwt-options';
export { findSigner } from '../bearer/jwt';
export type { Claims } from '../bearer/claims';
export { SIGNING_ALGORITHMS } from '../bearer/jws';
export { offerOfAllowance } from '../bearer/refusals';
export { checkDepth, checkLifetime } from '../bearer/claims';
export { shown } from '../bearer/refusals';
export { issuerFor, nearIssuer, TENANT } from '../bearer/issuers';
export type { Refused } from '../verdict';
