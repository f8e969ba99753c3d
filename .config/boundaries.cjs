// Imports point down this list only. Packages on one line know nothing of each other.
const LAYERS = [
  ['apps/build'],
  ['apps/cli'],
  ['apps/web'],
  ['apps/api'],
  ['apps/chai'],
  ['lab/course'],
  ['lab/live', 'lab/drill', 'lab/experiments', 'lab/inspect'],
  ['lab/recordings'],
  ['lab/scenario'],
  ['lab/emulator', 'lab/captures'],
  ['lab/input'],
  ['linux/designs'],
  ['linux/mptcp', 'linux/upstream'],
  ['linux/tcp'],
  ['linux/kernel'],
  ['base/net'],
  ['base/sim', 'base/wire', 'base/trace'],
];

/** What may need Node: a package's `node/` folder, the two programs, and the entry point that reads snapshots. */
const FOR_NODE = '^packages/([^/]+/[^/]+/src/node/|apps/(build|cli)/|apps/api/src/chai\\.ts$)';

const inside = (names) => `^packages/(${names.join('|')})/`;
const PACKAGE = '^packages/([^/]+/[^/]+)/';
const rule = (name, from, to) => ({ name, severity: 'error', from, to });

module.exports = {
  forbidden: [
    ...LAYERS.flatMap((layer, index) =>
      layer.map((name) =>
        rule(
          `${name}-imports-upwards`,
          { path: inside([name]) },
          { path: inside(LAYERS.slice(0, index + 1).flat()), pathNot: inside([name]) },
        ),
      ),
    ),
    rule('in-no-layer', { path: '^packages/', pathNot: inside(LAYERS.flat()) }, {}),
    rule(
      'bypasses-an-index',
      { path: PACKAGE },
      {
        path: '^packages/',
        pathNot: '^packages/$1/',
        dependencyTypes: ['local'],
        dependencyTypesNot: ['aliased-workspace'],
      },
    ),
    rule('needs-node', { path: '^packages/', pathNot: FOR_NODE }, { dependencyTypes: ['core'] }),
    rule('imports-what-needs-node', { path: '^packages/', pathNot: FOR_NODE }, { path: FOR_NODE }),
    rule('unresolved', {}, { couldNotResolve: true }),
  ],
  options: {
    // The labs import the package by its published name, as students do. ESLint holds them to that.
    exclude: { path: '^packages/lab/course/(labs/|patch\\.d\\.ts)' },
    doNotFollow: { path: 'node_modules' },
    tsPreCompilationDeps: true,
    enhancedResolveOptions: { exportsFields: ['exports'], conditionNames: ['import', 'node', 'default'] },
  },
};
