// No two files import each other's values in a circle. This is a cruise of its own, without the imports of types: only
// one circle is found through each import, and one through a type would hide one of values.
const { options } = require('./boundaries.cjs');

module.exports = {
  forbidden: [
    { name: 'circle-of-values', severity: 'error', from: { path: '^packages/' }, to: { circular: true } },
  ],
  options: { ...options, tsPreCompilationDeps: false },
};
