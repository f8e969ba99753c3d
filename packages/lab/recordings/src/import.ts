// Real kernels' traces, and saved ones of ours, as the same `Trace` that a run gives.

import { checkFilter, checkFunction, refuseValues } from '@lab/emulator';
import {
  checkAmong,
  closest,
  counted,
  InputError,
  type Limits,
  oneOf,
  overLimit,
  quote,
  unknownName,
  validate,
  withDefaults,
} from '@lab/input';
import {
  EVENT_TYPES,
  FillerLimitError,
  ImportError,
  type ImportReport,
  isReal,
  nameMatcher,
  ourName,
  readTrace,
  Recorder,
  Trace,
  type TraceFilter,
  TraceLimitError,
  type TraceSource,
  type Vocabulary,
} from '@lab/trace';
import { unpackedSource } from './unpack.ts';

export type { TraceSource };

export interface ImportOptions {
  /** The name to give in messages. */
  file?: string;
  /** Of these, `trace` and `filler` apply: the number of events, and of lines that give none. */
  limits?: Partial<Limits>;
}

export interface ImportResult extends ImportReport {
  trace: Trace;
  /** Whether the input is gzip or JSON Lines that ends too early. The trace then has what came before the cut. */
  isCutShort: boolean;
}

export function functionsIn(recorders: Recorder[]): Set<string> {
  const names = new Set<string>();
  for (const recorder of recorders)
    for (let id = 0; id < recorder.length; id++)
      if (recorder.typeOf(id) === 'call') names.add(recorder.nameOf(id));
  return names;
}

/** A function is known if one of the recordings has it, or some stage. */
function vocabularyOf(recorders: Recorder[]): Vocabulary {
  let functions: Set<string> | undefined;
  return {
    checkAmong,
    checkFilter,
    refuseValues,
    checkHost(name) {
      const hosts = new Set(recorders.flatMap(({ places }) => places.map(({ host }) => host)));
      if (!hosts.has(name)) throw new InputError(unknownName('host', name, hosts));
    },
    checkEventType: (type) => void validate(oneOf('event type', EVENT_TYPES), type),
    checkFunction(pattern) {
      functions ??= functionsIn(recorders);
      if (functions.has(pattern) || (pattern.includes('*') && [...functions].some(nameMatcher([pattern]))))
        return;
      try {
        checkFunction(pattern);
      } catch (error) {
        if (!(error instanceof InputError) || !closest(pattern, functions)) throw error;
        throw new InputError(unknownName('function', pattern, functions));
      }
    },
  };
}

export const traceOn = (recorder: Recorder): Trace => new Trace(recorder, vocabularyOf([recorder]));

export const emptyTrace = (): Trace => traceOn(new Recorder(0));

/** A trace beside a real kernel's, or the reverse. A name in a filter stands for each spelling of its function. */
class PairedTrace extends Trace {
  override filter(filter: TraceFilter): Trace {
    // What the user has typed is checked first.
    this.withIds(new Int32Array(0)).filter(filter);
    const spelt = { ...filter };
    for (const key of ['subtree', 'only', 'never'] as const) {
      const names = filter[key];
      if (!names) continue;
      const isNamed = nameMatcher(names.map(ourName));
      spelt[key] = [...names, ...[...functionsIn([this.recorder])].filter((name) => isNamed(ourName(name)))];
    }
    return super.filter(spelt);
  }
}

/** The same traces, each of which takes the names of the others too, so that one filter fits them all. */
export function shareNames(traces: Trace[]): Trace[] {
  const vocabulary = vocabularyOf(traces.map(({ recorder }) => recorder));
  const Shared = traces.some(isReal) && !traces.every(isReal) ? PairedTrace : Trace;
  return traces.map(({ recorder, ids }) => new Shared(recorder, vocabulary, ids));
}

export const quoteLine = ({ line, text }: ImportReport['skipped']['first'][number]): string =>
  `line ${line}: ${quote(text.trim())}`;

/** What a user should know of an import, besides the lines that were not understood. */
export function importNotes({ trace: { halt, cutShort }, gaps, guesses }: ImportResult): string[] {
  return [
    ...(halt ? [`a violation of ${halt.rule} on ${halt.host} halted its run`] : []),
    ...(cutShort ? [`${cutShort}, so the end of the trace is missing`] : []),
    ...(gaps > 0
      ? [`the kernel lost events in ${counted(gaps, 'place')}; record with a larger buffer_size_kb`]
      : []),
    ...guesses,
  ];
}

/**
 * Reads ftrace's `function_graph` or `function` output, `trace-cmd report`'s, backtraces or our JSON Lines, and
 * detects which. `source` is the content: text, bytes, or an iterable of lines or of pieces of bytes. Bytes may be gzip.
 */
export function importTrace(source: TraceSource, options: ImportOptions = {}): ImportResult {
  const { file = 'trace' } = options;
  const limits = withDefaults(options.limits);
  if (typeof source !== 'string' && !(Symbol.iterator in Object(source)))
    throw new InputError(`${file}: expected text, bytes or an iterable of lines, got ${quote(source)}`);
  const recorder = new Recorder(limits.trace);
  let isCutShort = false;
  try {
    const content = unpackedSource(source, file, () => (isCutShort = true));
    const { ids, ...report } = readTrace(content, recorder, limits);
    if (isCutShort) recorder.cutShort = 'its gzip is cut short';
    const trace = new Trace(recorder, vocabularyOf([recorder]), ids);
    return { trace, ...report, isCutShort: trace.cutShort !== null };
  } catch (error) {
    if (error instanceof TraceLimitError)
      throw new InputError(`${file}: ${overLimit('trace', limits, 'the number of events')}`);
    if (error instanceof FillerLimitError)
      throw new InputError(
        `${file}: ${overLimit('filler', limits, 'the number of lines that give no event')}`,
      );
    if (!(error instanceof ImportError)) throw error;
    if (typeof source === 'string' && /^\S{1,300}\.\w+$/.test(source))
      throw new InputError(`${file}: expected a file's content, got the name ${quote(source)}`);
    const why = isCutShort ? `its gzip is cut short, and in what there is: ${error.message}` : error.message;
    const heading = error.lines.length > 0 ? '. The first lines that were not understood:' : '';
    throw new InputError([`${file}: ${why}${heading}`, ...error.lines.map(quoteLine)].join('\n  '));
  }
}
