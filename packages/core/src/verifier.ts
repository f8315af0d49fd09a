import { isPending } from './basics/awaitable';
import type { BearerOption } from './bearer/options';
import { createEngine } from './engine';
import type { PrincipalFrom, VerifierOptions } from './options';
import { checkRequest, GIVEN, type GuardedRequest } from './request/request';
import type { Rule } from './rules/rule';
import type { Principal } from './verdict/principal';
import type { Verdict } from './verdict/verdict';

export interface Verifier<P = Principal, Native = unknown> {
  /** Gives the verdict on one request. It rejects only where a lookup throws or the call is wrong. */
  verify(request: GuardedRequest<Native>, rule?: Rule & { optional?: false }): Promise<Verdict<P>>;
  verify(request: GuardedRequest<Native>, rule: Rule): Promise<Verdict<P | undefined>>;
}

export function createVerifier<
  User = never,
  Data = never,
  Native = unknown,
  Bearer extends BearerOption<Native> = BearerOption<Native>,
>(options: VerifierOptions<User, Data, Native, Bearer>): Verifier<PrincipalFrom<User, Data, Bearer>, Native> {
  const engine = createEngine(options as VerifierOptions);
  const anyPrincipal = engine.readRule({});

  async function verify(request: GuardedRequest, rule?: Rule): Promise<Verdict<Principal | undefined>> {
    checkRequest(request);
    const checkedRule = rule === undefined ? anyPrincipal : engine.readRule(rule);
    const outcome = engine.examine(request, GIVEN);
    return engine.judge(isPending(outcome) ? await outcome : outcome, checkedRule);
  }
  return { verify } as Verifier<PrincipalFrom<User, Data, Bearer>, Native>;
}
