import { statSync } from 'node:fs';
import { availableParallelism, constants } from 'node:os';
import { basename } from 'node:path';
import { DEFAULT_STAGE, findStage } from '@lab/emulator';
import {
  checkMeasures,
  countRuns,
  fullStageName,
  inShard,
  layoutOf,
  planSweep,
  type Results,
  resultsOf,
  type Row,
  Rows,
  type Shard,
} from '@lab/experiments';
import { fingerprintOf, resultsCsv, runJobs } from '@lab/experiments/node';
import { InputError, withDefaults } from '@lab/input';
import { inputFiles, piecesOf } from '@lab/input/node';
import { type Axes, planScenario } from '@lab/scenario';
import manifest from '../../../../../package.json' with { type: 'json' };
import { loadScenario, type ScenarioFlags, warnIfPinned } from '../arguments.ts';
import { isStdout, OutputFile } from '../files/output-file.ts';
import { drawSvg } from '../files/svg.ts';
import { runCommand } from '../repeat.ts';
import { describeSummary } from '../reports/sweep.ts';
import { jsonText } from '../terminal/json-text.ts';
import { print, printJson, say } from '../terminal/output.ts';
import { showProgress } from '../terminal/progress-bar.ts';

interface OutputFlags {
  out?: string;
  json?: boolean;
  plot?: string;
  measure?: string[];
}

interface Outputs {
  output?: OutputFile;
  plot?: OutputFile;
}

interface Flags extends Omit<ScenarioFlags, 'set'>, OutputFlags {
  stage?: string[];
  seeds?: number[];
  set?: Axes;
  shard?: Shard;
  jobs?: number;
  patch?: string[];
  footprint?: boolean;
}

function noteFailures({ scenario, rows }: Results, limit?: Flags['limit']): void {
  let [first, count]: [Row | undefined, number] = [undefined, 0];
  for (const row of rows) if (!row.ok && count++ === 0) first = row;
  if (!first) return;
  say(
    `${count} of ${rows.size} runs failed; the first: ${first.error}`,
    runCommand(scenario, first.stage, { ...first, limit }),
  );
  process.exitCode ??= 1;
}

/** With `--out -` the results are CSV, unless `--json` prints them as JSON. */
function outputsOf({ out, json, plot }: OutputFlags): Outputs {
  return {
    output: out === undefined || (json && isStdout(out)) ? undefined : new OutputFile('--out', out),
    plot: plot === undefined ? undefined : new OutputFile('--plot', plot, { json }),
  };
}

/** Only the runs tell which measures there are. A slip in one's name must not cost their results. */
function measuresOf(results: Results, { measure }: OutputFlags): string[] | undefined {
  try {
    if (measure) checkMeasures(results, measure);
    return measure;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    say(`--measure: ${error.message}`);
    process.exitCode = 2;
    return undefined;
  }
}

async function report(results: Results, flags: OutputFlags, { output, plot }: Outputs): Promise<void> {
  if (output) {
    const lines = async (): Promise<Iterable<string>> =>
      /\.json$/i.test(output.path) ? jsonText(results) : resultsCsv(results);
    try {
      output.writeLines(await lines());
    } catch (error) {
      if (output.isStdout) throw error;
      // The runs may have taken hours.
      new OutputFile('--out', '-').writeLines(await lines());
      throw new InputError(`${(error as Error).message}; the results are on standard output instead`);
    }
  }
  const measures = measuresOf(results, flags);
  await (flags.json ? printJson(results) : print(describeSummary(results, measures)));
  if (!plot || measures !== flags.measure) return;
  const title = basename(results.scenario);
  const svg = await drawSvg(({ plotSweep }, document) =>
    plotSweep(results, measures ?? ['goodput'], { document, title }),
  );
  plot.write((write) => write(svg));
}

export async function sweep(name: string, flags: Flags): Promise<void> {
  const limits = withDefaults(flags.limit);
  const scenario = loadScenario(name, { limit: flags.limit });
  const work = { scenario, limits, patches: flags.patch ?? [], footprint: flags.footprint ?? false };
  const named = (flags.stage ?? [DEFAULT_STAGE]).map(
    (stage) => [findStage(stage).name, fullStageName(stage)] as const,
  );
  const grid = {
    stages: [...new Map(named).values()],
    set: flags.set ?? {},
    seeds: flags.seeds ?? [flags.seed ?? planScenario(scenario, limits).seed],
  };
  const jobs = planSweep(scenario, grid, limits).filter((job) => !flags.shard || inShard(job, flags.shard));
  const about = { scenario: name, fingerprint: fingerprintOf(work, manifest.version), ...grid };
  const outputs = outputsOf(flags);
  if (flags.plot) layoutOf(grid);
  if (jobs.length === 0) say(`note: this shard has none of the sweep's ${countRuns(grid)} runs`);
  if (flags.stage) warnIfPinned(scenario);

  const rows = new Rows();
  const progress = showProgress(jobs.length);
  const signal = await runJobs(work, jobs, flags.jobs ?? availableParallelism(), (row) => {
    rows.add(row);
    progress.advance(row.ok);
  });
  progress.clear();
  if (signal) {
    say(`stopped after ${rows.size} of ${jobs.length} runs`);
    process.exitCode = 128 + constants.signals[signal];
    if (rows.size === 0) return;
  }
  const results = resultsOf(about, rows);
  await report(results, flags, outputs);
  noteFailures(results, flags.limit);
}

/** As in `merge -o part*.json`, where the name of the output has been forgotten. */
function addsRuns(path: string, { rows }: Results, mergedWith: (shard: string) => Results): boolean {
  if (!statSync(path, { throwIfNoEntry: false })?.isFile()) return false;
  try {
    return mergedWith(path).rows.size > rows.size;
  } catch (error) {
    if (error instanceof InputError) return false;
    throw error;
  } finally {
    inputFiles.delete(path);
  }
}

export async function merge(files: string[], flags: OutputFlags): Promise<void> {
  const { mergeResults } = await import('@lab/experiments/merge');
  for (const file of files) inputFiles.add(file);
  const outputs = outputsOf(flags);
  const { output } = outputs;
  const read = (names: string[]): Results =>
    mergeResults(names.map((file) => ({ file, pieces: piecesOf(file) })));
  const results = read(files);
  if (!results.complete) {
    if (output && addsRuns(output.path, results, (shard) => read([...files, shard])))
      throw new InputError(
        `${output.path}: it has runs of this sweep that the other files lack; choose another name for the output`,
      );
    say(`these files hold only ${results.rows.size} of ${countRuns(results)} runs`);
    process.exitCode = 1;
  }
  await report(results, flags, outputs);
  noteFailures(results);
}
