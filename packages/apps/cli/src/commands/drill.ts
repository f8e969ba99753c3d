import { drill, type DrillOptions, type DrillResult, sysctlOf } from '@lab/drill';
import type { PacketEvent, Sysctls } from '@lab/emulator';
import { counted, decodeText, InputError, type Limits, withDefaults } from '@lab/input';
import { readUpTo } from '@lab/input/node';
import { formatGraph, NO_COLOURS, type Trace } from '@lab/trace';
import { pcapHeader, pcapRecord } from '@lab/wire';
import { OutputFile } from '../files/output-file.ts';
import { colours, print, printJson } from '../terminal/output.ts';

interface Flags extends Pick<DrillOptions, 'stage' | 'tolerance' | 'ipVersion' | 'seed'> {
  sysctl?: string[];
  gso?: boolean;
  gro?: boolean;
  limit?: Partial<Limits>;
  trace?: string;
  pcap?: string;
  junit?: string;
  json?: boolean;
}

type Report = { file: string } & Pick<
  DrillResult,
  'ok' | 'verdict' | 'line' | 'message' | 'expected' | 'sent' | 'stack'
>;

const STATUS = { passed: 0, mismatch: 1, refused: 2 };
const JUNIT_TAGS = { passed: null, mismatch: 'failure', refused: 'error' } as const;

function runFile(file: string, options: DrillOptions, onTrace: (trace: Trace) => void): Report {
  let text: string;
  try {
    text = decodeText(readUpTo(file, withDefaults(options.limits).size), file);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return {
      file,
      ok: false,
      verdict: 'refused',
      line: null,
      message: error.message.replace(`${file}: `, '').replace('YAML or JSON', 'a script'),
    };
  }
  const { ok, verdict, line, message, expected, sent, stack, trace } = drill(text, options);
  onTrace(trace);
  return { file, ok, verdict, line, message, ...(sent && { expected, sent, stack }) };
}

function* describe(reports: Report[]): Generator<string> {
  for (const { file, ok, verdict, line, message } of reports) {
    const word = ok ? colours.green('ok     ') : colours.red(verdict === 'refused' ? 'refused' : 'FAILED ');
    yield ok ? `${word} ${file}` : `${word} ${file}${line === null ? '' : `:${line}`}: ${message}`;
  }
  if (reports.length > 1)
    yield `${reports.filter(({ ok }) => ok).length} of ${counted(reports.length, 'script')} passed`;
}

async function junitOf(reports: Report[]): Promise<string> {
  const { junitText } = await import('@lab/course/node');
  const cases = reports.map(({ file, verdict, line, message }) => ({
    title: file,
    message: line === null ? message : `line ${line}: ${message}`,
    tag: JUNIT_TAGS[verdict],
  }));
  return junitText([{ name: 'drill', cases }]);
}

export async function drillFiles(files: string[], flags: Flags): Promise<void> {
  const { stage, tolerance, ipVersion, seed, limit: limits, json } = flags;
  if ((flags.trace || flags.pcap) && files.length > 1)
    throw new InputError(`--trace and --pcap are for one script, and there are ${files.length}`);
  const [traceFile, pcap, junit] = (['trace', 'pcap', 'junit'] as const).map((flag) =>
    flags[flag] ? new OutputFile(`--${flag}`, flags[flag], { json, isCapture: flag === 'pcap' }) : undefined,
  );
  const sysctl = Object.assign({}, ...(flags.sysctl ?? []).map(sysctlOf)) as Sysctls;
  const offloads = { gso: flags.gso, gro: flags.gro };
  const records = [pcapHeader()];
  const onPacket = ({ point, nanoseconds, bytes }: PacketEvent): void => {
    if (pcap && point === 'sent') records.push(pcapRecord(nanoseconds, bytes));
  };
  const onTrace = (trace: Trace): void => {
    traceFile?.writeLines(
      /\.jsonl$/i.test(traceFile.path) ? trace.jsonLines() : formatGraph(trace, { palette: NO_COLOURS }),
    );
    pcap?.write((write) => records.forEach((record) => write(record)));
  };
  const reports = files.map((file) =>
    runFile(file, { stage, tolerance, ipVersion, seed, limits, sysctl, offloads, onPacket }, onTrace),
  );
  process.exitCode = reports.reduce((worst, { verdict }) => Math.max(worst, STATUS[verdict]), 0);
  const xml = junit ? await junitOf(reports) : '';
  junit?.write((write) => write(xml));
  return json ? printJson(reports) : print(describe(reports));
}
