/** Where in a request a parameter stands. */
export type Transport = 'header' | 'query' | 'form';

export const TRANSPORTS: readonly Transport[] = ['header', 'query', 'form'];
