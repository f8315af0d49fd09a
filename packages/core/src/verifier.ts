import { isPending } from './basics/awaitable';
import { throttledWarner } from './basics/checks';
import type { BearerOption } from './bearer/options';
import { Attempt } from './context';
import { decide, rethrow } from './engine';
import { AS_GIVEN, checkRequest, type GuardedRequest } from './http/request';
import type { PrincipalFrom, VerifierOptions } from './options';
import { parseGuardRule, parseRule, type GuardRule, type Rule } from './rule-options';
import { parseSettings } from './settings';
import type { Principal, Verdict } from './verdict';

export interface Verifier<P = Principal, Native = unknown> {
  /** Gives the verdict on one request. It rejects only where a lookup or a rule throws, or the call is wrong. */
  verify(
    request: GuardedRequest<Native>,
    rule?: Rule<P, Native> & { optional?: false; open?: false },
  ): Promise<Verdict<P>>;
  verify(request: GuardedRequest<Native>, rule: GuardRule<P, Native>): Promise<Verdict<P | undefined>>;
}

export function createVerifier<
  User = never,
  Data = never,
  Native = unknown,
  Bearer extends BearerOption<Native> = BearerOption<Native>,
>(options: VerifierOptions<User, Data, Native, Bearer>): Verifier<PrincipalFrom<User, Data, Bearer>, Native> {
  const settings = parseSettings(options as VerifierOptions);
  const { schemes } = settings.wording;
  const anyPrincipal = parseRule({}, schemes);
  const warn = throttledWarner();

  async function verify(request: GuardedRequest, rule?: GuardRule): Promise<Verdict<Principal | undefined>> {
    checkRequest(request);
    try {
      const source = rule === undefined ? anyPrincipal : parseGuardRule(rule, schemes, warn);
      const attempt = new Attempt(AS_GIVEN, request, undefined, settings.firstScheme, settings.now);
      const verdict = decide(attempt, source, settings);
      return isPending(verdict) ? await verdict : verdict;
    } catch (error) {
      return rethrow(error);
    }
  }
  return { verify } as Verifier<PrincipalFrom<User, Data, Bearer>, Native>;
}
