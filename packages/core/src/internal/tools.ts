// For the tools, which sign and explain with the verifier's own steps.
export { parseKey, describeInput, type GivenKey } from '../basics/keys';
export { type Claims, checkDepth, checkLifetime } from '../bearer/claims';
export { nearIssuer } from '../bearer/issuers';
export { HMAC_ALGORITHMS, thumbprintOf } from '../bearer/jwk';
export { issuerFor, TENANT, type KeySource, findSigner, findNewSigner } from '../bearer/jwks';
export { decode, type Decoded, ALGORITHM_DETAILS, SIGNING_ALGORITHMS } from '../bearer/jws';
export { jwtValidator } from '../bearer/jwt';
export {
  checkAlgorithm,
  claimChecksFor,
  describeMilliseconds,
  parseJwt,
  type JwtSettings,
} from '../bearer/jwt-checks';
export { parseJwtSettings } from '../bearer/jwt-options';
export { secretBytesOf } from '../bearer/key-options';
export { offerOfAllowance, forLog } from '../bearer/refusals';
export { diagnose, offerOf, type Cause } from '../features/diagnosis/diagnose';
export type { Evidence } from '../features/diagnosis/evidence';
export { baseStringOf, evidenceOf, protocolOf } from '../features/diagnosis/inspect';
export { type MistakeCode, fitsUnder, unhex } from '../features/diagnosis/signer';
export { describeTokenShape } from '../features/token-shapes';
export { keyedHashes } from '../features/tolerance/tolerate';
export { TRANSPORTS } from '../http/parameters';
export { SIGNATURE_METHODS, type Method, cameTwice, type Protocol } from '../oauth1/protocol';
export { type Keys, rsaKeyOf, signingKey } from '../oauth1/signature';
export type { Refused } from '../verdict';
