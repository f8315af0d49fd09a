import { isPending } from './basics/awaitable';
import type { BearerOption } from './bearer/options';
import { examine, judge, rethrow } from './engine';
import type { PrincipalFrom, VerifierOptions } from './options';
import { checkRequest, GIVEN, type GuardedRequest } from './request/request';
import { readGuardRule, type GuardRule, type Rule } from './rules/rule';
import { readSettings } from './settings';
import type { Principal } from './verdict/principal';
import type { Verdict } from './verdict/verdict';

export interface Verifier<P = Principal, Native = unknown> {
  /** Gives the verdict on one request. It rejects only where a lookup or a rule throws, or the call is wrong. */
  verify(request: GuardedRequest<Native>, rule?: Rule<P, Native> & { optional?: false }): Promise<Verdict<P>>;
  verify(request: GuardedRequest<Native>, rule: GuardRule<P, Native>): Promise<Verdict<P | undefined>>;
}

export function createVerifier<
  User = never,
  Data = never,
  Native = unknown,
  Bearer extends BearerOption<Native> = BearerOption<Native>,
>(options: VerifierOptions<User, Data, Native, Bearer>): Verifier<PrincipalFrom<User, Data, Bearer>, Native> {
  const settings = readSettings(options as VerifierOptions);
  const { schemes } = settings.wording;
  const anyPrincipal = readGuardRule({}, schemes);

  async function verify(request: GuardedRequest, rule?: GuardRule): Promise<Verdict<Principal | undefined>> {
    checkRequest(request);
    try {
      const picked = (rule === undefined ? anyPrincipal : readGuardRule(rule, schemes))(request);
      const checked = isPending(picked) ? await picked : picked;
      const outcome = examine(request, GIVEN, settings);
      const verdict = judge(isPending(outcome) ? await outcome : outcome, checked, settings);
      return isPending(verdict) ? await verdict : verdict;
    } catch (error) {
      return rethrow(error);
    }
  }
  return { verify } as Verifier<PrincipalFrom<User, Data, Bearer>, Native>;
}
