// For the tools, which run each of the guard's checks of a JWT on its own, so as to name all that fail.
export { type Claims, checkDepth, checkLifetime } from '../bearer/claims';
export { issuerFor, nearIssuer, TENANT } from '../bearer/issuers';
export { HMAC_ALGORITHMS, thumbprintOf } from '../bearer/jwk';
export type { KeySource } from '../bearer/jwks';
export { decode, type Decoded, hashOf, signingOptionsOf, SIGNING_ALGORITHMS } from '../bearer/jws';
export { jwtValidator, findSigner } from '../bearer/jwt';
export { checkAlgorithm, CLAIM_CHECKS, parseJwt } from '../bearer/jwt-checks';
export { parseJwtSettings, type JwtSettings } from '../bearer/jwt-options';
export { secretBytesOf } from '../bearer/key-options';
export { offerOfAllowance, forLog } from '../bearer/refusals';
export type { Refused } from '../verdict';
