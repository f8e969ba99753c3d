// What every reader of users' input shares: the error that names a cause, quantities, limits, and encodings.
// Start at errors.ts and validate.ts.

export { checkAmong, closest, InputError, printable, quote, unknownName } from './errors.ts';
export { unpacked } from './gzip.ts';
export { DEFAULT_LIMITS, forWorkbench, type Limits, overLimit, withDefaults } from './limits.ts';
export { counted, thousands } from './numbers.ts';
export { decodePieces, decodeText } from './text.ts';
export {
  count,
  dependsOnSpelling,
  energy,
  flag,
  power,
  probability,
  type Quantity,
  rate,
  size,
  time,
} from './units.ts';
export {
  checkedBy,
  checkReference,
  deferred,
  list,
  map,
  named,
  oneOf,
  orNested,
  type Path,
  PlacedError,
  validate,
  wordOf,
} from './validate.ts';
