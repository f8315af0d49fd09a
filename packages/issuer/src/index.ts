export type { Consumer, Flow, Registration } from './consumers/consumer';
export type { Grant } from './grants/manage';
export { createIssuer, type Issuer } from './issuer';
export type { IssuerLookups } from './lookups';
export type { IssuerOptions, IssuerRequest, TokenEvent } from './options';
export type { Pages } from './pages/views';
export { issuerStoreContract } from './store/contract';
export { memoryIssuerStore } from './store/memory-store';
export type { IssuerStore } from './store/store';
