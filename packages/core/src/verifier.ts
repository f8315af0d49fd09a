import { isPending } from './basics/awaitable';
import { throttledWarner } from './basics/checks';
import type { BearerOption } from './bearer/options';
import { Context } from './context';
import { PLAIN_READER, type RequestReader } from './http/body';
import { checkRequest, type GuardedRequest } from './http/request';
import { parseOptions, type PrincipalFrom, type VerifierOptions } from './options';
import { parseGuardRule, parseRule, type GuardRule, type Rule } from './rule-options';
import { throwAsError, type AnyVerdict, type Principal, type Verdict } from './verdict';
import { verify } from './verify';

/** Verifies requests that you describe yourself, where no adapter fits. */
export interface Verifier<P = Principal, Native = unknown> {
  /** Returns the verdict on one request. Rejects only if a lookup or a rule throws, or an argument is invalid. */
  verify(
    request: GuardedRequest<Native>,
    rule?: Rule<P, Native> & { optional?: false; open?: false },
  ): Promise<Verdict<P>>;
  /** With an optional or open rule, a pass may have no principal. */
  verify(request: GuardedRequest<Native>, rule: GuardRule<P, Native>): Promise<Verdict<P | undefined>>;
}

/** Creates a verifier. It takes the options of `createGuard`, except `refusals`, `attach` and `keepBodies`. */
export function createVerifier<
  User = never,
  Data = never,
  Native = unknown,
  Bearer extends BearerOption<Native> = BearerOption<Native>,
>(options: VerifierOptions<User, Data, Native, Bearer>): Verifier<PrincipalFrom<User, Data, Bearer>, Native>;
export function createVerifier(options: VerifierOptions): object {
  return { verify: verifierWith(options, PLAIN_READER) };
}

/** Returns a `verify` function for requests whose body and certificate `reader` provides. */
export function verifierWith<Request extends GuardedRequest>(
  options: VerifierOptions,
  reader: RequestReader<Request>,
): (request: Request, rule?: GuardRule) => Promise<AnyVerdict> {
  const { settings } = parseOptions(options);
  const { schemes } = settings.wording;
  const anyPrincipal = parseRule({}, schemes);
  const warn = throttledWarner();

  return async (request, rule) => {
    checkRequest(request);
    try {
      const parsed = rule === undefined ? anyPrincipal : parseGuardRule(rule, schemes, warn);
      const context = new Context(
        reader,
        request,
        undefined,
        settings.defaultScheme,
        settings.now,
        'middleware',
      );
      const verdict = verify(context, parsed, settings);
      return isPending(verdict) ? await verdict : verdict;
    } catch (error) {
      return throwAsError(error);
    }
  };
}
