// A file that an option names. It is checked before the work begins, so that a slip costs neither time nor another file.

import { existsSync, fstatSync, type Stats, statSync } from 'node:fs';
import { isatty } from 'node:tty';
import { InputError } from '@lab/input';
import { inputFiles } from '@lab/input/node';
import { reportToStderr } from '../terminal/output.ts';
import { preciousKind } from './precious.ts';
import { checkWritable, type Produce, targetOf, writeStream, writeWhole, writing } from './writing.ts';

const [STDOUT, STDERR] = [1, 2];

/** The flag that has claimed each place. */
const claims = new Map<string | number, string>();

const statsOf = (path: string): Stats | undefined => statSync(path, { throwIfNoEntry: false });
const isSame = (a: Stats, b?: Stats): boolean => a.ino === b?.ino && a.dev === b.dev;

/** The open stream that a name stands for, as `-` and /dev/stdout do. Anybody may write to /dev/null. */
function streamOf(path: string): number | undefined {
  if (path === '-') return STDOUT;
  const stats = writing(path, () => statsOf(path));
  const descriptor = /^\/(?:dev|proc\/self)\/fd\/(\d+)$/.exec(path)?.[1];
  if (descriptor && stats?.isFile()) return Number(descriptor);
  const isStream = (fd: number): boolean =>
    stats !== undefined && isSame(stats, fstatSync(fd)) && (!stats.isCharacterDevice() || isatty(fd));
  return (path === '/dev/stderr' ? [STDERR] : [STDOUT, STDERR]).find(isStream);
}

export const isStdout = (path: string): boolean => streamOf(path) === STDOUT;

interface Options {
  isCapture?: boolean;
  /** The command prints JSON, which needs standard output for itself. */
  json?: boolean;
}

export class OutputFile {
  private readonly stream: number | undefined;

  constructor(
    flag: string,
    readonly path: string,
    private readonly options: Options = {},
  ) {
    this.stream = streamOf(path);
    if (this.stream === undefined) this.checkFile();
    else if (options.isCapture && isatty(this.stream))
      throw new InputError(`${flag}: a capture would garble the terminal; name a file, or add a pipe`);

    const isDevice = this.stream === undefined && statsOf(path)?.isFile() === false;
    const place = this.stream ?? (isDevice ? flag : targetOf(path));
    const rival = claims.get(place) ?? (this.isStdout && options.json ? '--json' : undefined);
    if (rival)
      throw new InputError(
        `${rival} and ${flag} ${this.isStdout ? 'both need standard output' : 'name the same file'}`,
      );
    claims.set(place, flag);
    if (this.isStdout) reportToStderr();
  }

  get isStdout(): boolean {
    return this.stream === STDOUT;
  }

  write(produce: Produce): void {
    const { path, stream } = this;
    // More inputs may have been read by now.
    if (stream === undefined) this.checkFile();
    writing(path, () => (stream === undefined ? writeWhole(path, produce) : writeStream(stream, produce)));
  }

  writeLines(lines: Iterable<string>): void {
    this.write((write) => {
      for (const line of lines) if (!write(`${line}\n`)) break;
    });
  }

  private checkFile(): void {
    const { path, options } = this;
    checkWritable(path);
    const existing = statsOf(path);
    if (!existing?.isFile()) return;
    if ([...inputFiles].some((input) => existsSync(input) && isSame(existing, statsOf(input))))
      throw new InputError(`${path}: this is the input itself; choose another name for the output`);
    const kind = writing(path, () => preciousKind(path, options.isCapture ?? false));
    if (kind)
      throw new InputError(
        `${path}: this is ${kind}, so it is left as it is; choose another name for the output, or remove it first`,
      );
  }
}
