export type { SigningCredentials } from './sign/credentials';
export type { SignedRequest, UnsignedRequest } from './sign/request';
export { sign } from './sign/sign';
