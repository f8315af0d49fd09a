import type { Principal, Verdict } from '@oauth-warden/core';
import { invalid } from '@oauth-warden/core/internal/checks';
import type { BearerOption, GuardOptions, GuardRule, PrincipalFrom } from '@oauth-warden/core/internal/hosts';
import {
  attach,
  gateOn,
  handBack,
  proceed,
  setReplyHeaders,
  type Next,
} from '@oauth-warden/node/internal/frameworks';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { hookOf, sendReply, type Hook } from './hook';
import { fastify } from './request';
import type { Guard } from './types';

type AnyRule = GuardRule<Principal, FastifyRequest>;

const FIX = 'Put guard() before the body parser: make it an onRequest hook.';

export function createGuard<
  User = never,
  Data = never,
  Bearer extends BearerOption<FastifyRequest> = BearerOption<FastifyRequest>,
>(options: GuardOptions<User, Data, FastifyRequest, Bearer>): Guard<PrincipalFrom<User, Data, Bearer>> {
  const gate = gateOn(fastify, options as GuardOptions, FIX);

  function apply(
    verdict: Verdict<Principal | undefined>,
    request: FastifyRequest,
    reply: FastifyReply,
    done: Next,
  ): void {
    if (!verdict.ok) {
      const error = gate.errorFor(verdict);
      // Fastify's error handlers know the status by this name.
      if (error) throw Object.assign(error, { statusCode: error.status });
      sendReply(reply, verdict);
      return;
    }
    if (verdict.headers) addHeaders(reply, verdict.headers);
    if (verdict.principal) attach(request, verdict.principal);
    done();
  }

  function guard(rule?: AnyRule): Hook {
    if ('raw' in Object(rule))
      invalid("guard was used as a hook. Call it first: app.addHook('onRequest', guard()).");
    const check = gate.checkFor(rule);
    return hookOf((request, reply, done) =>
      proceed(
        reply.raw,
        done,
        () => handBack(request.raw, reply.raw, check(request)),
        (verdict) => apply(verdict, request, reply, done),
      ),
    );
  }

  function observe(rule?: AnyRule): Hook {
    const observer = gate.observerFor(rule);
    return hookOf((request, reply, done) =>
      proceed(
        reply.raw,
        done,
        () => handBack(request.raw, reply.raw, observer(request)),
        () => done(),
      ),
    );
  }

  const principalOf = (request: FastifyRequest): Principal => gate.principalOf(request);
  return Object.assign(guard, { observe, principalOf }) as unknown as Guard<
    PrincipalFrom<User, Data, Bearer>
  >;
}

function addHeaders(reply: FastifyReply, headers: Readonly<Record<string, string>>): void {
  const head = {
    headersSent: reply.raw.headersSent,
    getHeader: (name: string) => reply.getHeader(name),
    setHeader: (name: string, value: string) => reply.header(name, value),
  };
  setReplyHeaders(head, headers);
}
