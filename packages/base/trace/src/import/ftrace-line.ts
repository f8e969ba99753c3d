// A line of a real kernel's trace, once it is parsed. Every step of the import passes these on.

export type FtraceFormat = 'function_graph' | 'function' | 'trace-cmd' | 'backtrace';

/** `enter`, `leaf` and `exit` are a graph's. `flat` is the function tracer's, which trace-cmd shows as `indented`. */
type CallKind = 'enter' | 'leaf' | 'exit' | 'flat' | 'indented';

/**
 * `switch` is a banner between tasks, `irq` and `irq-end` surround an interrupt, `cut` stands for lines that somebody has
 * left out, and `nothing` is a heading or a rule.
 */
type OtherKind = 'mark' | 'switch' | 'irq' | 'irq-end' | 'lost' | 'cut' | 'nothing';

/**
 * The lines of a backtrace: an oops's `owner` names the task and its `pc` the function that was running, and `doubt` is
 * a frame that cannot be used. backtraces.ts makes one `stack` of them all.
 */
type BacktraceKind = 'owner' | 'pc' | 'heading' | 'frame' | 'doubt' | 'irq-stack-end' | 'end' | 'stack';

export interface FtraceLine {
  kind: CallKind | OtherKind | BacktraceKind;
  format: FtraceFormat;
  /** The function, a mark's text, or the task that a banner switches to. */
  text: string;
  caller: string;
  /** `NO_INDENT` where it cannot be trusted. */
  indent: number;
  /** As `comm-pid`; in a banner, the task that leaves. Empty if the line does not say. */
  task: string;
  cpu: number;
  /** Nanoseconds. */
  time: number | undefined;
  duration: number | undefined;
  inInterrupt: boolean;
  /** Whether anything stands before the call. A line without columns may as well be prose or source code. */
  hasColumns: boolean;
  /** What follows a call or a frame on its line. */
  remark: string;
  /** Of a `stack`, outermost first. */
  frames: FtraceLine[] | undefined;
}

export const NO_CPU = -1;
export const NO_INDENT = -1;
/** The blanks by which a graph indents a call inside another. */
export const LEVEL = 2;

/** The `text` of the cut that grep makes between its matches. */
export const GREP_CUT = '--';
/** The `text` of a `doubt` whose frame is on the next line. */
export const WRAPPED_DOUBT = '?';

/** A function's name, with the offset, module and address that the kernel may print after it. */
export const SYMBOL = String.raw`([\w.$]+)(?:\+0x[\da-f]+(?:/0x[\da-f]+)?)?(?: \[[\w-]+\])?(?: <[\da-f]+>)?`;

export const blankLine = (): FtraceLine => ({
  kind: 'nothing',
  format: 'function_graph',
  text: '',
  caller: '',
  indent: 0,
  task: '',
  cpu: NO_CPU,
  time: undefined,
  duration: undefined,
  inInterrupt: false,
  hasColumns: false,
  remark: '',
  frames: undefined,
});

export function says(line: FtraceLine, kind: FtraceLine['kind'], text = ''): FtraceLine {
  line.kind = kind;
  line.text = text;
  return line;
}

/** Whether it opens or closes a call in a graph. */
export const isOfGraph = ({ kind }: FtraceLine): boolean =>
  kind === 'enter' || kind === 'leaf' || kind === 'exit';

/** A closing line may name its function. A plain word in that place is somebody's remark. */
export const closes = ({ text }: FtraceLine, name: string): boolean =>
  text === '' || sourceName(text) === sourceName(name) || !text.includes('_');

/** Without what the compiler adds, such as `.isra.0`. */
export function sourceName(symbol: string): string {
  const dot = symbol.indexOf('.', 1);
  return dot < 0 ? symbol : symbol.slice(0, dot);
}
