import type { GuardedRequest } from '@oauth-warden/core';
import type { Pasted } from '../pasted/pasted';
import { explain, type ExplainOptions } from './explain';
import type { Explanation } from './explanation';
import type { Secrets } from './secrets';

export interface PastedOptions extends ExplainOptions {
  /** The scheme that the server saw. */
  scheme?: GuardedRequest['scheme'] | undefined;
}

/** `explain`, with what the reader knows and doubts. */
export function explainPasted(
  pasted: Pasted,
  secrets: Secrets,
  { scheme, ...options }: PastedOptions,
): Explanation {
  const explainAs = (seen: GuardedRequest['scheme']): Explanation =>
    explain({ ...pasted.request, scheme: seen }, secrets, {
      ...options,
      receivedAt: options.receivedAt ?? pasted.sentAt,
    });
  const remarks = [...pasted.remarks];
  let used = scheme ?? pasted.request.scheme;
  let explanation = explainAs(used);

  if (!pasted.isSchemeKnown && !scheme) {
    // The scheme was our assumption, so it must not be blamed on anyone.
    const other = used === 'https' ? 'http' : 'https';
    const isOther =
      explanation.causes.some(({ code }) => code === 'scheme') ||
      explanation.difference?.clientBaseString.includes(`&${other}%3A`) ||
      (other === 'https' && explanation.causes[0]?.code === 'malformed');
    if (isOther) explanation = explainAs((used = other));
    remarks.push(
      `Raw HTTP does not show its scheme, and this was read as ${used}. If the server saw the other one, as behind a proxy that ends TLS, give that scheme.`,
    );
  }
  const notes = remarks.map((message) => ({ code: 'input', message }) as const);
  return { ...explanation, notes: [...explanation.notes, ...notes] };
}
