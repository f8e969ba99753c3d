// What the subcommands of `tour` do.

import { checkTours, handoutHtml, handoutMarkdown } from '@lab/course';
import { builtinTourFiles, builtinTours, findTourFile, readTour, type TourFile } from '@lab/course/node';
import { counted } from '@lab/input';
import { OutputFile } from '../files/output-file.ts';
import { colours, print, printJson, table } from '../terminal/output.ts';

export interface TourFlags {
  json?: boolean;
}

export interface HandoutFlags extends TourFlags {
  out?: string;
  answers: boolean;
  page: string;
}

/** How many of the innermost calls say where a stop has landed. */
const CALLS_SHOWN = 3;

const filesOf = (names: string[]): TourFile[] =>
  names.length > 0 ? names.map(findTourFile) : builtinTourFiles();

export function listTours({ json }: TourFlags): Promise<void> {
  const tours = builtinTours().map((tour) => ({ ...tour, stops: tour.stops.length }));
  if (json) return printJson(tours);
  const rows = tours.map(({ name, stops, part = '', title }) => [name, String(stops), part, title]);
  return print(table([['tour', 'stops', "the paper's part", 'title'], ...rows]));
}

export function showTour(name: string, { json }: TourFlags): Promise<void> {
  const file = findTourFile(name);
  return json ? printJson(readTour(file)) : print(file.text.trimEnd().split('\n'));
}

export function check(names: string[], { json }: TourFlags): Promise<void> {
  const sources = filesOf(names);
  const tours = sources.map(readTour);
  const files = tours.flatMap(({ stops }, index) => stops.map(() => sources[index].file));
  const verdicts = checkTours(tours).map((verdict, index) => ({ file: files[index], ...verdict }));
  const failed = verdicts.filter(({ ok }) => !ok).length;
  if (failed > 0) process.exitCode = 1;
  if (json) return printJson(verdicts);
  return print([
    ...verdicts.flatMap(({ file, tour, stop, title, line, ok, stack, problems }) => [
      `${ok ? colours.green('ok  ') : colours.red('FAIL')} ${tour} ${stop}. ${title}`,
      ...(stack.length > 0 ? [colours.dim(`       at ${stack.slice(-CALLS_SHOWN).join(' > ')}`)] : []),
      ...problems.map((problem) => `       ${file}:${line}: ${problem}`),
    ]),
    `${counted(verdicts.length, 'stop')} checked, ${failed} failed`,
  ]);
}

export async function handout(names: string[], { out = '-', json, ...options }: HandoutFlags): Promise<void> {
  const output = new OutputFile('--out', out, { json });
  const tours = filesOf(names).map(readTour);
  const text = (/\.html?$/i.test(out) ? handoutHtml : handoutMarkdown)(tours, options);
  output.write((write) => write(text));
  if (json) await printJson({ file: out, bytes: Buffer.byteLength(text) });
  else if (!output.isStdout) await print([`wrote ${out}`]);
}
