// The floors of docs/internals/architecture.md. `npm run floors` holds each import to them, those of types too.

/** For each folder, its subfolders from the lowest floor up. Its loose files stand above them all. */
const FLOORS = {
  packages: [
    ['core'],
    ['node', 'fetch'],
    ['express', 'koa', 'fastify', 'hono', 'issuer', 'tools'],
    ['redis', 'postgres'],
    ['nest'],
  ],
  'packages/core/src': [
    ['basics', 'verdict'],
    ['request'],
    ['rules', 'replay', 'lookups', 'replies'],
    ['oauth1', 'bearer'],
    ['diagnosis'],
  ],
  'packages/core/src/oauth1': [['protocol'], ['signature'], ['tolerance']],
  'packages/core/src/bearer': [['token'], ['remote'], ['jws'], ['jwt', 'introspection', 'dpop']],
  'packages/issuer/src': [
    ['basics'],
    ['store', 'http'],
    ['consumers'],
    ['grants'],
    ['pages'],
    ['oauth1', 'oauth2'],
  ],
};

/** A subfolder imports, within its parent, only itself and the floors below it. */
function floorRules([parent, floors]) {
  const inside = (folders) => `^${parent}/(${folders.join('|')})/`;
  const placed = floors.flatMap((floor, level) =>
    floor.map((folder) => ({
      name: 'floors',
      comment: `${folder}/ may import only from the floors below it.`,
      from: { path: inside([folder]) },
      to: { path: `^${parent}/`, pathNot: inside([folder, ...floors.slice(0, level).flat()]) },
    })),
  );
  const unplaced = {
    name: 'folder-without-a-floor',
    comment: 'Give the new folder a floor in .dependency-cruiser.cjs and docs/internals/architecture.md.',
    from: {},
    to: { path: `^${parent}/[^/]+/`, pathNot: inside([...floors.flat(), 'internal']) },
  };
  return [...placed, unplaced];
}

const rules = [
  ...Object.entries(FLOORS).flatMap(floorRules),
  { name: 'no-circle', from: {}, to: { circular: true } },
  { name: 'unresolved', from: {}, to: { couldNotResolve: true, path: '^(\\.|@oauth-warden/)' } },
  {
    name: 'knows-no-host',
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
