// What the page and its server say to each other. The page imports this too, so it needs nothing of Node's.

const CREDENTIALS = ['consumerKey', 'consumerSecret', 'token', 'tokenSecret', 'privateKey'] as const;
const PROTOCOL = ['signatureMethod', 'transport', 'realm', 'nonce', 'timestamp'] as const;
const REQUEST = ['method', 'url', 'parameters', 'headers', 'body'] as const;
const PASTED = ['pasted', 'scheme', 'entry', 'receivedAt', 'clientBaseString'] as const;
const JWT = ['issuer', 'audience', 'clientIds', 'keys', 'jwksUri', 'secret', 'tolerate'] as const;
const OAUTH1 = ['serverConsumerSecret', 'serverTokenSecret', 'publicKey', 'windowSeconds'] as const;

/** The names of the form's fields. */
export const FIELD_NAMES = [...CREDENTIALS, ...PROTOCOL, ...REQUEST, ...PASTED, ...JWT, ...OAUTH1];

/** The page's form, as it is typed. */
export type Fields = Record<(typeof FIELD_NAMES)[number], string>;

export interface Steps {
  parameters: (Row & { source: string })[];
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
  notes: { code: string; message: string }[];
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
