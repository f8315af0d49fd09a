// What the page and its server say to each other. The page imports this too, so it needs nothing of Node's.

export const FIELD_NAMES = [
  'consumerKey',
  'consumerSecret',
  'token',
  'tokenSecret',
  'privateKey',
  'publicKey',
  'signatureMethod',
  'transport',
  'method',
  'url',
  'parameters',
  'headers',
  'body',
  'realm',
  'nonce',
  'timestamp',
  'pasted',
  'clientBaseString',
  'scheme',
  'issuer',
  'audience',
  'keys',
  'jwksUri',
  'secret',
  'clientIds',
  'tolerate',
  'serverConsumerSecret',
  'serverTokenSecret',
  'windowSeconds',
  'entry',
  'receivedAt',
] as const;

/** The page's form, as it is typed. */
export type Fields = Record<(typeof FIELD_NAMES)[number], string>;

export interface Steps {
  parameters: { name: string; value: string; source: string }[];
  baseString: string;
  key: string;
  signature: string;
  /** The header, the URL or the form: whichever carries the signature. */
  carrier: { title: string; text: string };
  curl: string;
}

export interface Reply {
  status: number;
  statusText: string;
  headers: string;
  body: string;
}

export interface Row {
  name: string;
  value: string;
}

export interface Finding {
  /** The colour of the headline. `note` is for input that a server may still refuse. */
  tone: 'good' | 'bad' | 'note';
  summary: string;
  baseString: string;
  causes: { code: string; side?: string; message: string }[];
  notes: { message: string }[];
  difference?: { index: number; clientBaseString: string; message: string };
  /** Where a bearer token was pasted. The lists are empty if it cannot be read. */
  token?: { header: Row[]; claims: Row[] };
}

/** Each is a POST of the fields to the path of its name. */
export interface Answers {
  defaults: Partial<Fields>;
  sign: Steps;
  send: Reply;
  explain: Finding;
}

export type Outcome<Action extends keyof Answers> = { answer: Answers[Action] } | { error: string };
