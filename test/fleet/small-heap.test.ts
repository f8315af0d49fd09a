import { hashedBody, MIB, startSmallHeap, unsignedForm } from './small-heap';

// One host for each way of reading a body. `npm run soak -- heap` has all.
it.each(['node:http', 'Hono'])(
  '%s holds at most four times a body that comes in tiny chunks',
  async (name) => {
    const server = await startSmallHeap(name, MIB);
    try {
      const [form, hashed] = [await server.drip(unsignedForm(MIB)), await server.drip(hashedBody(MIB), 8)];
      expect([form.status, hashed.status]).toEqual([401, 200]);
      expect(Math.max(form.heldMib, hashed.heldMib)).toBeLessThanOrEqual(4);
    } finally {
      await server.stop();
    }
  },
  120_000,
);
