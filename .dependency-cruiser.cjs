// The layers of docs/internals/architecture.md. `npm run layers` checks each import against them, types included.

/** For each folder, its parts from the lowest layer up. Files that are not listed are above them all. */
const LAYERS = {
  packages: [
    ['core'],
    ['node', 'fetch'],
    ['express', 'koa', 'fastify', 'hono', 'issuer', 'tools'],
    ['redis', 'postgres'],
    ['nest'],
  ],
  'packages/core/src': [
    ['basics'],
    ['verdict'],
    ['http'],
    ['context'],
    ['lookups', 'replay'],
    ['bearer', 'oauth1'],
  ],
  'packages/issuer/src': [
    ['basics'],
    ['store', 'http'],
    ['consumers'],
    ['grants'],
    ['pages'],
    ['oauth1', 'oauth2'],
  ],
};

const FEATURES = '^packages/core/src/features/';

/** Within its parent, a part imports only itself and the layers below it. `features/` has its own rule. */
function layerRules([parent, layers]) {
  const inside = (parts) => `^${parent}/(${parts.join('|')})(/|\\.ts$)`;
  const placed = layers.flatMap((layer, level) =>
    layer.map((part) => ({
      name: 'layers',
      comment: `${part} may import only from the layers below it.`,
      from: { path: inside([part]) },
      to: { path: `^${parent}/`, pathNot: inside([part, 'features', ...layers.slice(0, level).flat()]) },
    })),
  );
  const unplaced = {
    name: 'folder-without-a-layer',
    comment: 'Add the new folder to .dependency-cruiser.cjs and docs/internals/architecture.md.',
    from: {},
    to: { path: `^${parent}/[^/]+/`, pathNot: inside([...layers.flat(), 'features', 'internal']) },
  };
  return [...placed, unplaced];
}

const rules = [
  ...Object.entries(LAYERS).flatMap(layerRules),
  {
    name: 'features-are-optional',
    comment: 'Only code that parses options may run a feature. It stores a function in the settings.',
    from: { path: '^packages/core/src/', pathNot: [FEATURES, '/internal/|options\\.ts$|/index\\.ts$'] },
    to: { path: FEATURES, dependencyTypesNot: ['type-only'] },
  },
  { name: 'no-cycle', from: {}, to: { circular: true } },
  { name: 'unresolved', from: {}, to: { couldNotResolve: true, path: '^(\\.|@oauth-warden/)' } },
  {
    name: 'knows-no-framework',
    comment: "Core and the Fetch adapter know no framework, no database and none of Node's servers.",
    from: { path: '^packages/(core|fetch)/' },
    to: {
      path: '^(node:)?(https?|http2|net|tls)$|node_modules/(@types/)?(express|koa|fastify|hono|@nestjs|ioredis|pg)\\b',
    },
  },
];

module.exports = {
  forbidden: rules.map((rule) => ({ severity: 'error', ...rule })),
  options: {
    doNotFollow: { path: 'node_modules' },
    tsPreCompilationDeps: true,
    tsConfig: { fileName: 'tsconfig.json' },
  },
};
