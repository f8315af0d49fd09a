import { andThen, isPending, type Awaitable } from './basics/awaitable';
import type { AuthScheme, Context } from './context';
import { credentialsAbsent, parseAuthorization, type HeaderName } from './http/authorization';
import { bodyKind, bodyOutOfReach, type Body } from './http/body';
import { pastLimit } from './http/request';
import { toRefusal, type ResponseSettings } from './http/response';
import { outageOf, withoutSecrets, type Reporter } from './report';
import { checkRule } from './rule';
import type { CheckedRule, RuleSource } from './rule-options';
import {
  copyPrincipal,
  isRefused,
  malformed,
  type AnyVerdict,
  type Principal,
  type Refused,
  type Scheme,
} from './verdict';

// From a request and a rule to a verdict. Each step refuses by throwing `Refused`, and only this file catches it.

/** The options that `verify` needs, validated and with their defaults. */
export interface Settings {
  schemes: readonly AuthScheme[];
  /** Tried only if no other scheme finds credentials, because browsers send stale cookies with every request. */
  cookieScheme: AuthScheme | undefined;
  /** The `Authorization` schemes that the guard accepts. */
  headerNames: readonly HeaderName[];
  /** The format of a refusal until the request shows which scheme it uses. */
  defaultScheme: Scheme;
  /** The size limit of a form. Undefined if no scheme looks for credentials in forms. */
  formBytes: number | undefined;
  wording: ResponseSettings;
  /** Adds a cause to a refusal that has none. It runs only after the request has been refused. */
  addHint: (refused: Refused, context: Context) => Refused;
  report: Reporter;
  now: () => number;
}

/** Returns the verdict, after reporting it to `onVerdict`. Throws or rejects if a lookup or a rule does. */
export function verify(context: Context, rule: RuleSource, settings: Settings): Awaitable<AnyVerdict> {
  // The rule function runs first, so that an error in it does not use up a nonce.
  if (typeof rule === 'function')
    return andThen(rule(context.request), (chosen) => verify(context, chosen, settings));

  let pass: Awaitable<AnyVerdict>;
  try {
    const { credentials } = context;
    const principal = credentials
      ? credentials.scheme.verify(context, credentials.value)
      : authenticate(context, settings);
    pass = isPending(principal)
      ? principal.then((found) => authorize(found, context, rule))
      : authorize(principal, context, rule);
  } catch (error) {
    return refuse(error, context, rule, settings);
  }
  if (!isPending(pass)) return settings.report(pass, context, rule);
  return pass.then(
    (verdict) => settings.report(verdict, context, rule),
    (error: unknown) => refuse(error, context, rule, settings),
  );
}

/** Returns the caller, or `undefined` if the request has no credentials. */
function authenticate(context: Context, settings: Settings): Awaitable<Principal | undefined> {
  const header = context.headers.authorization;
  const first = typeof header === 'string' ? header : header?.[0];
  context.authorization = parseAuthorization(first, settings.headerNames);
  if (context.authorization) context.scheme = context.authorization.scheme;
  // A proxy, the guard and a handler might each use a different one.
  if (Array.isArray(header) && header.length > 1)
    throw malformed('The request has several Authorization headers.');
  // Node drops headers past maxHeadersCount. If Content-Type is dropped, a form could reach the app unsigned.
  if (context.reader.hasDroppedHeaders?.(context.native))
    throw malformed("The request has too many headers for the server's maxHeadersCount.");

  const { formBytes } = settings;
  if (formBytes === undefined || bodyKind(context.headers) !== 'form')
    return verifyCredentials(context, settings, undefined);
  return andThen(readForm(context, formBytes), (form) => verifyCredentials(context, settings, form));
}

/** Reads the form once for all guards, because a parser between two guards may consume the body. */
function readForm(context: Context, limit: number): Awaitable<Body> {
  return context.once(readForm, String(limit), () =>
    andThen(context.readBody(limit), (form) => {
      if (!form) throw pastLimit("The form's size in bytes", 'formBytes', limit);
      return form;
    }),
  );
}

function verifyCredentials(
  context: Context,
  { schemes, cookieScheme }: Settings,
  form: Body | undefined,
): Awaitable<Principal | undefined> {
  for (const scheme of schemes) {
    const value = scheme.find(context, form);
    if (value === undefined) continue;
    if (context.credentials) throw malformed('The request carries both OAuth 1 and bearer credentials.');
    context.credentials = { scheme, value };
  }
  if (!context.credentials && cookieScheme) {
    const value = cookieScheme.find(context, form);
    if (value !== undefined) context.credentials = { scheme: cookieScheme, value };
  }
  if (context.credentials) return context.credentials.scheme.verify(context, context.credentials.value);
  // The form may have held credentials, so the request cannot count as anonymous.
  if (form?.fidelity === 'gone') throw bodyOutOfReach(form);
  return undefined;
}

function authorize(found: Principal | undefined, context: Context, rule: CheckedRule): Awaitable<AnyVerdict> {
  if (!found) {
    if (rule.optional || rule.open) return passWith(undefined, context);
    throw credentialsAbsent(context.headers);
  }
  context.principal = found;
  const principal = copyPrincipal(found);
  const allowed = checkRule(principal, rule, context);
  return isPending(allowed) ? allowed.then(() => passWith(principal, context)) : passWith(principal, context);
}

function passWith(principal: Principal | undefined, { responseHeaders }: Context): AnyVerdict {
  return responseHeaders ? { ok: true, principal, headers: responseHeaders } : { ok: true, principal };
}

/** An open rule never refuses and never fails. Its refusal is only reported. */
function refuse(error: unknown, context: Context, rule: CheckedRule, settings: Settings): AnyVerdict {
  if (!isRefused(error) && !rule.open) throw error;
  const refused = isRefused(error)
    ? settings.addHint(withoutSecrets(error, context), context)
    : outageOf(error, context);
  const refusal = settings.report(toRefusal(refused, context, rule, settings.wording), context, rule);
  return rule.open ? passWith(undefined, context) : refusal;
}
