// The messages between the page and its server. The page imports this file too, so it must not use Node's modules.

const CREDENTIALS = ['consumerKey', 'consumerSecret', 'token', 'tokenSecret', 'privateKey'] as const;
const PROTOCOL = ['signatureMethod', 'transport', 'realm', 'nonce', 'timestamp'] as const;
const REQUEST = ['method', 'url', 'parameters', 'headers', 'body'] as const;
const PASTED = ['pasted', 'scheme', 'entry', 'receivedAt', 'clientBaseString'] as const;
const JWT = ['issuer', 'audience', 'clientIds', 'keys', 'jwksUri', 'secret', 'tolerate'] as const;
const OAUTH1 = ['serverConsumerSecret', 'serverTokenSecret', 'publicKey', 'windowSeconds'] as const;

/** The names of the form's fields. */
export const FIELD_NAMES = [...CREDENTIALS, ...PROTOCOL, ...REQUEST, ...PASTED, ...JWT, ...OAUTH1];

/** The values of the form, exactly as they were typed. */
export type Fields = Record<(typeof FIELD_NAMES)[number], string>;

/** The intermediate results of signing a request. */
export interface Steps {
  parameters: (Row & { source: string })[];
  baseString: string;
  key: string;
  signature: string;
  /** The header, the URL or the form: whichever carries the signature. */
  carrier: { title: string; text: string };
  curl: string;
}

/** The API's response to a request that the playground sent. */
export interface Reply {
  status: number;
  statusText: string;
  headers: string;
  body: string;
}

/** A row of a table on the page. */
export interface Row {
  name: string;
  value: string;
}

/** The diagnosis of a pasted token or request. */
export interface Finding {
  /** The colour of the headline. `note` is for input that a server may still refuse. */
  tone: 'good' | 'bad' | 'note';
  summary: string;
  baseString: string;
  causes: { code: string; side?: string; message: string }[];
  notes: { code: string; message: string }[];
  difference?: { index: number; clientBaseString: string; message: string };
  /** Set if a bearer token was pasted. The lists are empty if the token cannot be decoded. */
  token?: { header: Row[]; claims: Row[] };
}

/** The result of each action. The page calls an action by posting the fields to `/<name>`. */
export interface Answers {
  defaults: Partial<Fields>;
  sign: Steps;
  send: Reply;
  explain: Finding;
}

/** The result of an action, or an error message to show. */
export type Outcome<Action extends keyof Answers> = { answer: Answers[Action] } | { error: string };
