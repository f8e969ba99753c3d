// Traces that were recorded elsewhere, by a real kernel or by an earlier run, made ready for the same queries as our
// own. Start at import.ts. The parsers of their formats are in package trace.

export {
  emptyTrace,
  importNotes,
  type ImportOptions,
  type ImportResult,
  importTrace,
  quoteLine,
  shareNames,
} from './import.ts';
