import { explainPasted } from '../explain/pasted';
import { printable } from '../printable';
import { claimRows } from '../token/claim-rows';
import type { TokenOptions } from '../token/explain-token';
import type { TokenExplanation } from '../token/explanation';
import { explainPastedToken, readInput } from '../token/pasted';
import type { Fields, Finding, Row } from './messages';

export async function findingOf(fields: Fields): Promise<Finding> {
  const { consumerSecret, tokenSecret, publicKey, clientBaseString } = fields;
  const scheme = fields.scheme === 'http' || fields.scheme === 'https' ? fields.scheme : undefined;
  const { pasted, token } = await readInput(fields.pasted);
  if (token === undefined)
    return explainPasted(pasted, { consumerSecret, tokenSecret, publicKey }, { clientBaseString, scheme });

  const options = tokenOptionsOf(fields);
  const { header, claims, ...rest } = await explainPastedToken(token, pasted, options, { scheme }, unjudged);
  return { ...rest, baseString: '', token: { header: rowsOf(header), claims: rowsOf(claims) } };
}

function tokenOptionsOf({ issuer, audience, keys }: Fields): TokenOptions {
  const wordsOf = (text: string): string[] => text.split(/\s+/).filter((word) => word !== '');
  const options = { issuer: wordsOf(issuer), audience: wordsOf(audience), clientIds: [] };
  if (keys.trim() === '') return options;
  return keys.includes('"keys"') ? { ...options, jwks: keys } : { ...options, publicKey: keys };
}

function unjudged(): TokenExplanation {
  const summary = "Enter your app's issuer and audience to have the token judged.";
  return { valid: false, causes: [], summary, notes: [] };
}

function rowsOf(members: TokenExplanation['claims'] = {}): Row[] {
  return claimRows(members).map(({ name, value }) => ({ name: printable(name), value: printable(value) }));
}
