import { basename } from 'node:path';
import { DEFAULT_STAGE, findStage, type PacketEvent } from '@lab/emulator';
import { Meter, type Series } from '@lab/experiments';
import { InputError, withDefaults } from '@lab/input';
import { planScenario, type RunResult, type Scenario } from '@lab/scenario';
import { pcapHeader, pcapRecord } from '@lab/wire';
import { loadScenario, type ScenarioFlags, warnIfPinned } from '../arguments.ts';
import { OutputFile } from '../files/output-file.ts';
import { drawSvg } from '../files/svg.ts';
import { describeOutcome } from '../reports/outcome.ts';
import { print, printJson, say } from '../terminal/output.ts';
import { watchRun } from '../terminal/watch.ts';

interface Flags extends ScenarioFlags {
  stage?: string;
  pcap?: string;
  capture?: PacketEvent['point'];
  plot?: string;
}

function runCapturing(scenario: Scenario, flags: Flags, pcap?: OutputFile, meter?: Meter): RunResult {
  const options = { stage: flags.stage, seed: flags.seed, limits: flags.limit, trace: false };
  if (!pcap) return watchRun(scenario, { ...options, onPacket: meter?.onPacket });
  let result!: RunResult;
  pcap.write((write) => {
    write(pcapHeader());
    const onPacket = (packet: PacketEvent): void => {
      meter?.onPacket(packet);
      if (packet.point === (flags.capture ?? 'sent')) write(pcapRecord(packet.nanoseconds, packet.bytes));
    };
    result = watchRun(scenario, { ...options, onPacket });
  });
  return result;
}

function draw(series: Series, name: string, { stage = DEFAULT_STAGE, set = {} }: Flags): Promise<string> {
  const words = Object.entries(set).map((pair) => pair.join('='));
  const titles = { title: `${basename(name)} on ${stage}`, subtitle: words.join(', ') };
  return drawSvg(({ plotSeries }, document) => plotSeries(series, { document, ...titles }));
}

export async function runScenario(name: string, flags: Flags): Promise<void> {
  const { json } = flags;
  if (flags.capture && !flags.pcap) throw new InputError('--capture needs --pcap, the file to capture to');
  const scenario = loadScenario(name, flags);
  const pcap = flags.pcap ? new OutputFile('--pcap', flags.pcap, { json, isCapture: true }) : undefined;
  const plot = flags.plot ? new OutputFile('--plot', flags.plot, { json }) : undefined;
  const meter = plot ? new Meter(planScenario(scenario, withDefaults(flags.limit)), flags.seed) : undefined;
  const result = runCapturing(scenario, flags, pcap, meter);
  if (plot && meter) {
    const svg = await draw(meter.series(), name, flags);
    plot.write((write) => write(svg));
  }
  if (flags.stage) warnIfPinned(scenario);
  if ([scenario.expect ?? []].flat().length > 0 && result.expectations.length === 0) {
    say("note: none of the scenario's expectations is for this stage");
  }
  if (!result.ok) process.exitCode = 1;
  return json
    ? printJson(result)
    : print(describeOutcome(result, findStage(flags.stage ?? DEFAULT_STAGE).name));
}
