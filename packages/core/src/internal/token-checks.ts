// For the tools, which run each of the guard's checks of a JWT on its own, so as to name all that fail.
export { decode, type Decoded } from '../bearer/jws/decode';
export { HMAC_ALGORITHMS, thumbprintOf } from '../bearer/jws/keys';
export { hashOf, signingOptionsOf } from '../bearer/jws/signature';
export { secretBytesOf } from '../bearer/jwt/fixed-keys';
export { jwtValidator } from '../bearer/jwt/jwt';
export type { KeySource } from '../bearer/jwt/key-source';
export { checkAlgorithm, CLAIM_CHECKS, readJwt } from '../bearer/jwt/profile';
export { readJwtSettings, type JwtSettings } from '../bearer/jwt/settings';
export { findSigner } from '../bearer/jwt/signer';
export type { Claims } from '../bearer/token/access-token';
export { SIGNING_ALGORITHMS } from '../bearer/token/algorithms';
export { offerOfAllowance } from '../bearer/token/allowances';
export { checkDepth, checkLifetime } from '../bearer/token/claims';
export { shown } from '../bearer/token/invalid-token';
export { issuerFor, nearIssuer, TENANT } from '../bearer/token/issuer';
export type { Refused } from '../verdict/refused';
