// For the tools, which run each of the guard's checks of a JWT on its own, so as to name all that fail.
export { decode, ENCRYPTED, type Decoded } from '../bearer/jws/decode';
export { jwtValidator } from '../bearer/jwt/jwt';
export type { KeySource } from '../bearer/jwt/key-source';
export { checkAlgorithm, checkHasExpiry, checkIsAccessToken, checkNoExtension } from '../bearer/jwt/profile';
export { readJwtSettings, type JwtSettings } from '../bearer/jwt/settings';
export { candidates, findSigner } from '../bearer/jwt/signer';
export type { Claims } from '../bearer/token/access-token';
export { SIGNING_ALGORITHMS } from '../bearer/token/algorithms';
export { checkLifetime, wrongRecipient } from '../bearer/token/claims';
export { shown } from '../bearer/token/invalid-token';
export { issuerFor, TENANT } from '../bearer/token/issuer';
export type { Refused } from '../verdict/refused';
