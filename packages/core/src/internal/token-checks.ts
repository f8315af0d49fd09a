// For the tools, which run each of the guard's checks of a JWT on its own, so as to name all that fail.
export { type Claims, checkDepth, checkLifetime } from '../bearer/claims';
export { nearIssuer } from '../bearer/issuers';
export { HMAC_ALGORITHMS, thumbprintOf } from '../bearer/jwk';
export { issuerFor, TENANT, type KeySource, findSigner, findNewSigner } from '../bearer/jwks';
export { decode, type Decoded, ALGORITHM_DETAILS, SIGNING_ALGORITHMS } from '../bearer/jws';
export { jwtValidator } from '../bearer/jwt';
export { checkAlgorithm, claimChecksFor, parseJwt, type JwtSettings } from '../bearer/jwt-checks';
export { parseJwtSettings } from '../bearer/jwt-options';
export { secretBytesOf } from '../bearer/key-options';
export { offerOfAllowance, forLog } from '../bearer/refusals';
export type { Refused } from '../verdict';
