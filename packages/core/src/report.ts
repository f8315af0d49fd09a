import { orElse } from './basics/awaitable';
import { throttledWarner } from './basics/checks';
import { copyOf } from './basics/plain-data';
import type { Context } from './context';
import { toBuffer } from './http/body';
import { percentDecodeBytes, percentEncode } from './http/percent';
import { headerText, type GuardedRequest } from './http/request';
import { describeError, Refused, unavailable, type AnyVerdict } from './verdict';

/** Tells the operator about a verdict, and returns that verdict. */
export type Reporter = (verdict: AnyVerdict, context: Context, rule: { open: boolean }) => AnyVerdict;

/** Reports to `onVerdict`. Without one, only an outage is reported, as a process warning. */
export function createReporter(
  onVerdict: ((verdict: AnyVerdict, request: GuardedRequest) => unknown) | undefined,
): Reporter {
  const warn = throttledWarner();

  return (verdict, context, { open }) => {
    if (onVerdict) {
      // A broken logger must neither open nor close the API.
      const survive = (error: unknown): void => warn(`onVerdict failed: ${describeFailure(error, context)}`);
      void orElse(() => onVerdict(copyOf(verdict), context.request), survive);
    } else if (!verdict.ok && verdict.status === 503) {
      const effect = open ? 'to an open route pass without a principal' : 'are refused with 503';
      warn(`Requests ${effect}: ${verdict.cause ?? ''}`);
    }
    return verdict;
  };
}

/** Turns an error into a 503, where the error cannot go to the app's error handler. */
export function outageOf(error: unknown, context: Context): Refused {
  return unavailable(`A lookup or a rule failed: ${describeFailure(error, context)}`);
}

/** The cause of an outage quotes the error of a store or of `fetch`, which may in turn quote the token. */
export function withoutSecrets(refused: Refused, context: Context): Refused {
  const { status, problem, message, details } = refused;
  if (status !== 503 || details.cause === undefined) return refused;
  return new Refused(problem, message, { ...details, cause: redact(details.cause, secretsOf(context), []) });
}

/** Returns the message of an error from the app's code, without the credentials that it may quote. */
export function describeFailure(error: unknown, context: Context): string {
  return describeWithoutCredentials(error, () => context.request, secretsOf(context));
}

function secretsOf({ credentials }: Context): string[] {
  return credentials?.scheme.secretsOf(credentials.value) ?? [];
}

// These headers carry no credentials, and share words with useful error messages.
const HARMLESS = /^(?::|host$|origin$|user-agent$|accept|content-|connection$|x-forwarded-|sec-fetch-)/;

/** The credentials may not have been found yet, so everything in the request that could be one is left out too. */
export function describeWithoutCredentials(
  error: unknown,
  describeRequest: () => GuardedRequest,
  secrets: readonly string[] = [],
): string {
  try {
    const { headers, target, body = '' } = describeRequest();
    const inHeader = headerText(headers.authorization)?.split(' ').slice(-1) ?? [];
    const values = Object.entries(headers).flatMap(([name, value = []]) =>
      HARMLESS.test(name) ? [] : value,
    );
    return redact(
      describeError(error),
      [...secrets, ...inHeader],
      [target, ...values, toBuffer(body).toString()],
    );
  } catch {
    return 'the request cannot be read.';
  }
}

// A shorter run of characters may occur in a secret by chance.
const RUN = 8;
const LONGEST_MESSAGE = 2000;

/** Removes each secret from `text`, and each run of characters from a secret or a suspect, percent-encoded or not. */
function redact(text: string, secrets: readonly string[], suspects: readonly string[]): string {
  const spellings = (each: string): string[] => [each, percentDecodeBytes(each, false), percentEncode(each)];
  const sensitive = [...secrets, ...suspects].flatMap(spellings).join('\n');
  let message = text;
  for (const secret of secrets.flatMap(spellings)) {
    // A secret of a few characters also occurs inside ordinary words.
    if (secret.length > 3) message = message.replaceAll(secret, '…');
    else if (secret !== '') message = message.replace(wholeWord(secret), '…');
  }

  const characters = message.slice(0, LONGEST_MESSAGE).split('');
  for (let at = 0; at + RUN <= characters.length; at++) {
    const run = message.slice(at, at + RUN);
    if (!run.includes(' ') && sensitive.includes(run)) characters.fill('…', at, at + RUN);
  }
  return characters.join('').replace(/…+/g, '…');
}

function wholeWord(text: string): RegExp {
  return new RegExp(`(?<![A-Za-z\\d])${text.replace(/\W/g, '\\$&')}(?![A-Za-z\\d])`, 'g');
}
