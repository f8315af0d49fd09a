import { andThen, type Awaitable } from './basics/awaitable';
import { findBearerToken } from './bearer/transports';
import { verifyBearer } from './bearer/verify';
import { collect } from './oauth1/protocol/collect';
import { verifyOAuth1 } from './oauth1/verify';
import type { Attempt } from './request/attempt';
import { readAuthorization, type Authorization } from './request/authorization';
import { bodyOutOfReach, type Body } from './request/body';
import { readForm } from './request/form';
import type { Settings } from './settings';
import type { Principal } from './verdict/principal';
import { malformed, type Refused } from './verdict/refused';

/** Finds the request's credentials and checks them. Answers nothing where there are none, and returns or throws a refusal. */
export function authenticate(
  attempt: Attempt,
  settings: Settings,
): Awaitable<Principal | Refused | undefined> {
  const { oauth1, bearer } = settings;
  const authorization = readAuthorization(attempt, settings.headerNames);
  // The one that announces a body may be among them, and some parsers read that body all the same.
  if (attempt.connection.hasDroppedHeaders())
    throw malformed("The request has too many headers for the server's maxHeadersCount.");
  if (!oauth1 && !bearer?.fromForm) return authenticateWith(attempt, settings, authorization, undefined);
  return andThen(readForm(attempt, settings.limits.formBytes), (form) =>
    authenticateWith(attempt, settings, authorization, form),
  );
}

function authenticateWith(
  attempt: Attempt,
  { oauth1, bearer, limits, explain }: Settings,
  authorization: Authorization | undefined,
  form: Body | undefined,
): Awaitable<Principal | Refused | undefined> {
  const collected = oauth1 && collect(attempt.request, authorization, form, limits.parameters);
  const token = bearer && findBearerToken(attempt, bearer, authorization, form);

  if (oauth1 && collected) {
    if (token !== undefined) throw malformed('The request carries both OAuth 1 and bearer credentials.');
    attempt.scheme = 'oauth1';
    return verifyOAuth1(attempt, oauth1, collected, form, explain);
  }
  if (bearer && token !== undefined) return verifyBearer(attempt, bearer, token);
  if (form?.fidelity === 'gone') throw bodyOutOfReach(form);
  return undefined;
}
