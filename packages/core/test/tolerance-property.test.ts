import fc from 'fast-check';
import { createVerifier } from 'oauth-warden';
import { pairsOf } from '../../../test/support/plain-oauth1';
import { TOLERABLE } from '../src/features/tolerance/habits';
import { misSign, requestOf, SECRET, SIGNERS } from './mis-signer';
import { replayStore } from './tolerating';

describe('an attacker who can alter a request', () => {
  const untilStable = (step) => (text) => (step(text) === text ? text : untilStable(step)(step(text)));
  const decoded = untilStable((text) => pairsOf(`x=${text.replaceAll('&', '%26')}`)[0][1]);
  const asText = untilStable((bytes) => {
    const text = Buffer.from(bytes, 'latin1').toString();
    return /[^\0-\xff]/.test(text) ? bytes : text;
  });
  const texts = (convert) => (pairs) => pairs.map((pair) => pair.map(convert));
  const names = (suffix) => (pairs) => pairs.map(([name, value]) => [name.replace(suffix, ''), value]);

  /** What the manual says that each code gives up. The others give up nothing. */
  const GIVEN_UP = {
    'duplicates-once': (pairs) => [...new Set(pairs.map((pair) => JSON.stringify(pair)))],
    'plus-kept': texts((text) => text.replaceAll('+', ' ')),
    'encoded-twice': texts(decoded),
    'repeats-indexed': names(/(\[\d*\])+$/),
    'brackets-dropped': names(/\[\]$/),
    latin1: texts(asText),
  };

  // Few and treacherous pieces, so that an edit often lands on another spelling of the same text.
  const PIECES = [
    'a',
    'b',
    '1',
    '=',
    '&',
    '&a=1',
    '+',
    '%20',
    '%2B',
    '%2520',
    '%25',
    '%26',
    '%3D',
    '[]',
    '[0]',
    '[1]',
    '%5B%5D',
    '%C3%A9',
    '%C3%83%C2%A9',
    '%E9',
    '%3F',
    '%E6%97%A5',
    '~',
    '!',
  ];
  const piece = fc.constantFrom(...PIECES);
  const pair = fc.tuple(
    fc.constantFrom('a', 'b', 'a1'),
    fc.array(piece, { maxLength: 1 }),
    fc.array(piece, { maxLength: 2 }),
  );
  const pieces = (maxLength) =>
    fc
      .array(pair, { maxLength })
      .map((all) => all.flatMap(([name, more, value]) => [name, ...more, '=', ...value, '&']));

  /** Each text that is one added, dropped or changed piece away. */
  const neighbours = (list) =>
    [...list, ''].flatMap((_, at) =>
      ['', ...PIECES].flatMap((other) => [list.toSpliced(at, 1, other), list.toSpliced(at, 0, other)]),
    );

  it.each(TOLERABLE)(
    'can add, drop or change nothing else under %s',
    async (code) => {
      const verifier = createVerifier({
        oauth1: { findConsumer: () => ({ secret: SECRET, tolerate: [code] }) },
        replayStore,
      });
      const meaning = ({ query, form }) =>
        (GIVEN_UP[code] ?? ((pairs) => pairs))([...pairsOf(query), ...pairsOf(form)])
          .map((each) => JSON.stringify(each))
          .sort();
      const property = fc.asyncProperty(
        pieces(3),
        pieces(1),
        fc.constantFrom({}, ...SIGNERS[code], ...SIGNERS[code]),
        async (query, form, signer) => {
          const original = { query: query.join(''), form: form.join('') };
          const protocol = misSign(original, signer);
          fc.pre((await verifier.verify(requestOf(original, protocol))).ok);
          const altered = [
            ...neighbours(query).map((each) => ({ ...original, query: each.join('') })),
            ...neighbours(form).map((each) => ({ ...original, form: each.join('') })),
          ];
          for (const each of altered) {
            if ((await verifier.verify(requestOf(each, protocol))).ok)
              expect([each, meaning(each)]).toEqual([each, meaning(original)]);
          }
        },
      );
      await fc.assert(property, { numRuns: Number(process.env.TOLERANCE_RUNS ?? 6) });
    },
    600_000,
  );
});
