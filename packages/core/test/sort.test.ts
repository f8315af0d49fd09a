import fc from 'fast-check';
import { sortTexts } from '../src/oauth1/normalizer';

it('sorts any number of strings like Array.prototype.sort', () => {
  const text = fc
    .tuple(
      fc.constantFrom('', 'shared'),
      fc.string({ unit: fc.constantFrom(...'\x01\x02ab\x7f'), maxLength: 4 }),
    )
    .map((parts) => parts.join(''));
  const lists = fc.oneof(...[20, 400].map((maxLength) => fc.array(text, { maxLength, size: 'max' })));
  fc.assert(
    fc.property(lists, (texts) => {
      const joined = texts.map((each) => `${each}\0`).join('');
      const starts = [...joined.matchAll(/[^\0]*\0/g)].map(({ index }) => index);
      sortTexts(Buffer.from(joined), starts);
      expect(starts.map((start) => joined.slice(start, joined.indexOf('\0', start)))).toEqual(
        texts.toSorted(),
      );
    }),
    { seed: 5849, numRuns: 200, examples: [[Array(40).fill('same')]] },
  );
});
