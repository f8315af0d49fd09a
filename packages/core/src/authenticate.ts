import { andThen, type Awaitable } from './basics/awaitable';
import { verifyBearer } from './bearer/scheme';
import { readForm, type Attempt } from './context';
import { findBearerToken, findCookieToken } from './features/transports';
import { readAuthorization, type Authorization } from './http/authorization';
import { bodyKind, bodyOutOfReach, type Body } from './http/body';
import { collect } from './oauth1/parameters';
import { verifyOAuth1 } from './oauth1/scheme';
import type { Settings } from './settings';
import { malformed, type Principal } from './verdict';

/** Finds the request's credentials and checks them. Answers nothing where there are none. */
export function authenticate(attempt: Attempt, settings: Settings): Awaitable<Principal | undefined> {
  const authorization = readAuthorization(attempt, settings.headerNames);
  // The one that announces a body may be among them, and some parsers read that body all the same.
  if (attempt.connection.hasDroppedHeaders())
    throw malformed("The request has too many headers for the server's maxHeadersCount.");
  if (!settings.readsForms || bodyKind(attempt.headers) !== 'form')
    return authenticateWith(attempt, settings, authorization, undefined);
  return andThen(readForm(attempt, settings.limits.formBytes), (form) =>
    authenticateWith(attempt, settings, authorization, form),
  );
}

function authenticateWith(
  attempt: Attempt,
  { oauth1, bearer, limits, explain }: Settings,
  authorization: Authorization | undefined,
  form: Body | undefined,
): Awaitable<Principal | undefined> {
  const collected = oauth1 && collect(attempt.request, authorization, form, limits.parameters);
  let token = bearer && findBearerToken(attempt, bearer, authorization, form);

  if (oauth1 && collected) {
    if (token !== undefined) throw malformed('The request carries both OAuth 1 and bearer credentials.');
    attempt.scheme = 'oauth1';
    return verifyOAuth1(attempt, oauth1, collected, form, explain);
  }
  token ??= bearer && findCookieToken(attempt, bearer);
  if (bearer && token !== undefined) return verifyBearer(attempt, bearer, token);
  if (form?.fidelity === 'gone') throw bodyOutOfReach(form);
  return undefined;
}
