import type { Attempt } from './attempt';
import { andThen, type Awaitable } from './awaitable';
import { findBearerToken } from './bearer/transports';
import { verifyBearer } from './bearer/verify';
import { verifyOAuth1 } from './oauth1/verify';
import type { Principal } from './principal';
import { malformed } from './refusal/refused';
import { readAuthorization, type Authorization } from './request/authorization';
import { bodyOutOfReach, readForm, type Body } from './request/body';
import { collect } from './request/collect';

/** Finds the request's credentials and checks them. Answers nothing where there are none; throws `Refused`. */
export function authenticate(attempt: Attempt): Awaitable<Principal | undefined> {
  const { oauth1, bearer } = attempt.settings;
  const authorization = readAuthorization(attempt);
  // The one that announces a body may be among them, and some parsers read that body all the same.
  if (attempt.connection.hasDroppedHeaders())
    throw malformed("The request has too many headers for the server's maxHeadersCount.");
  if (!oauth1 && !bearer?.fromForm) return authenticateWith(attempt, authorization, undefined);
  return andThen(readForm(attempt), (form) => authenticateWith(attempt, authorization, form));
}

function authenticateWith(
  attempt: Attempt,
  authorization: Authorization | undefined,
  form: Body | undefined,
): Awaitable<Principal | undefined> {
  const { oauth1, bearer } = attempt.settings;
  const collected = collect(attempt, authorization, form);
  const token = bearer && findBearerToken(attempt, bearer, authorization, collected);

  if (oauth1 && collected.normalized) {
    if (token !== undefined) throw malformed('The request carries both OAuth 1 and bearer credentials.');
    attempt.scheme = 'oauth1';
    return verifyOAuth1(attempt, oauth1, collected, collected.normalized, form);
  }
  if (bearer && token !== undefined) return verifyBearer(attempt, bearer, token);
  if (form?.fidelity === 'gone') throw bodyOutOfReach(form);
  return undefined;
}
