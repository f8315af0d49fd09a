import { frameworks, serve } from './support/frameworks';
import { send } from './support/socket';
import { wireCases } from './support/wire';

const cases = [...wireCases('requests.jsonl'), ...wireCases('mistakes.jsonl')];

describe.each(frameworks)('$name', (framework) => {
  let port;
  let current;
  beforeAll(async () => {
    // Stands in for TLS, which both frameworks detect by this member. adapters.test.ts uses the real thing.
    const guardOfCase =
      framework.kind === 'express'
        ? (req, res, next) => ((req.socket.encrypted = current.secure), current.guard(req, res, next))
        : (ctx, next) => ((ctx.socket.encrypted = current.secure), current.guard(ctx, next));
    ({ port } = await serve(framework, [guardOfCase]));
  });

  it.each(cases)('gives $id its verdict over a socket', async ({ request, options, expect: expected }) => {
    const onVerdict = jest.fn();
    current = {
      guard: framework.createGuard({ ...options, onVerdict })(),
      secure: request.scheme === 'https',
    };
    const reply = await send(port, request);
    expect(reply.status).toBe(expected.status ?? 200);
    expect(onVerdict.mock.calls).toMatchObject([[expected, { target: request.target }]]);
  });
});
