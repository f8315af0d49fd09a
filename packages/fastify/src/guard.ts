import type { Verdict } from '@oauth-warden/core';
import {
  guardOf,
  type BearerOption,
  type GuardOptions,
  type PrincipalFrom,
} from '@oauth-warden/core/internal/hosts';
import {
  gateOn,
  handBack,
  handBackAlone,
  proceed,
  setReplyHeaders,
  type Next,
} from '@oauth-warden/node/internal/frameworks';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { hookOf, sendReply } from './hook';
import { fastify } from './request';
import type { Guard } from './types';

const FIX = 'Put guard() before the body parser: make it an onRequest hook.';

export function createGuard<
  User = never,
  Data = never,
  Bearer extends BearerOption<FastifyRequest> = BearerOption<FastifyRequest>,
>(options: GuardOptions<User, Data, FastifyRequest, Bearer>): Guard<PrincipalFrom<User, Data, Bearer>> {
  const gate = gateOn(fastify, options as GuardOptions, FIX);

  function apply(verdict: Verdict<unknown>, reply: FastifyReply, done: Next): void {
    if (verdict.ok) {
      if (verdict.headers) addHeaders(reply, verdict.headers);
      done();
    } else if (gate.throws) throw gate.errorOf(verdict);
    else sendReply(reply, verdict);
  }

  return guardOf(gate, {
    misuse: {
      member: 'raw',
      fix: "guard was used as a hook. Call it first: app.addHook('onRequest', guard()).",
    },
    guarding: (check) =>
      hookOf((request, reply, done) =>
        proceed(
          reply.raw,
          done,
          () => handBack(request.raw, reply.raw, check(request)),
          (verdict) => apply(verdict, reply, done),
        ),
      ),
    observing: (observe) =>
      hookOf((request, reply, done) =>
        proceed(
          reply.raw,
          done,
          () => handBack(request.raw, reply.raw, observe(request)),
          () => done(),
        ),
      ),
    checking: (request, verdict) => handBackAlone(request.raw, verdict),
  }) as Guard<PrincipalFrom<User, Data, Bearer>>;
}

function addHeaders(reply: FastifyReply, headers: Readonly<Record<string, string>>): void {
  const head = {
    headersSent: reply.raw.headersSent,
    getHeader: (name: string) => reply.getHeader(name),
    setHeader: (name: string, value: string) => reply.header(name, value),
  };
  setReplyHeaders(head, headers);
}
