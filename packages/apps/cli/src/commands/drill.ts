import { drill, type DrillOptions, type DrillResult, sysctlOf } from '@lab/drill';
import type { Sysctls } from '@lab/emulator';
import { counted, decodeText, InputError, type Limits, withDefaults } from '@lab/input';
import { readUpTo } from '@lab/input/node';
import { colours, print, printJson } from '../terminal/output.ts';

interface Flags extends Pick<DrillOptions, 'stage' | 'tolerance' | 'ipVersion' | 'seed'> {
  sysctl?: string[];
  limit?: Partial<Limits>;
  json?: boolean;
}

type Report = { file: string } & Pick<
  DrillResult,
  'ok' | 'verdict' | 'line' | 'message' | 'expected' | 'sent' | 'stack'
>;

const STATUS = { passed: 0, mismatch: 1, refused: 2 };

function runFile(file: string, options: DrillOptions): Report {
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
      message: error.message.replace(`${file}: `, ''),
    };
  }
  const { ok, verdict, line, message, expected, sent, stack } = drill(text, options);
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

export async function drillFiles(files: string[], flags: Flags): Promise<void> {
  const { stage, tolerance, ipVersion, seed, limit: limits } = flags;
  const sysctl = Object.assign({}, ...(flags.sysctl ?? []).map(sysctlOf)) as Sysctls;
  const reports = files.map((file) => runFile(file, { stage, tolerance, ipVersion, seed, limits, sysctl }));
  process.exitCode = reports.reduce((worst, { verdict }) => Math.max(worst, STATUS[verdict]), 0);
  return flags.json ? printJson(reports) : print(describe(reports));
}
