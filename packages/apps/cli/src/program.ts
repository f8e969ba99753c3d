// The commands and their options.

import { CAPTURE_LIMITS } from '@lab/captures';
import { DEFAULT_LIMITS, InputError, printable, unknownName } from '@lab/input';
import { parseAxis } from '@lab/scenario';
import { CONTEXTS } from '@lab/trace';
import { Command, Option } from 'commander';
import { choice, fileOf, limit, list, moment, setting, whole } from './arguments.ts';
import { withDrillOptions } from './commands/drill-options.ts';
import { addLab } from './commands/lab.ts';
import { withLiveOptions } from './commands/live-options.ts';
import { addPackets } from './commands/packets-options.ts';
import { addQuiz } from './commands/quiz-options.ts';
import { seeds, shard } from './commands/sweep-options.ts';
import { addTour } from './commands/tours-options.ts';
import { COMPARE_FORMATS, TRACE_FORMATS } from './formats.ts';
import { onUse } from './on-use.ts';
import { COMMAND } from './terminal/output.ts';
import manifest from '../../../../package.json' with { type: 'json' };

const SCENARIO = "a built-in's name, or a YAML or JSON file";
const LIMITS = Object.keys(DEFAULT_LIMITS).filter((name) => !CAPTURE_LIMITS.includes(name));
const STAGE = 'the stage of every host that names none (default: refactored)';

const examples = (...lines: string[]): string =>
  `\nExamples:\n${lines.map((line) => `  ${COMMAND} ${line}`).join('\n')}`;

function runsScenario(command: Command): Command {
  return hasLimits(
    hasSeed(command).option('--set <path=value>', 'change the scenario, as in links.wifi.loss=1%', setting),
  );
}

function hasSeed(command: Command): Command {
  return command.option('--seed <n>', "in place of the scenario's seed", whole('--seed', 0));
}

function writesResults(command: Command): Command {
  return command
    .option(
      '-o, --out <file>',
      'write every run, with means and spread, to FILE.csv or FILE.json',
      fileOf('--out', '.csv', '.json'),
    )
    .option('--plot <file>', 'draw the means and their spread in FILE.svg', fileOf('--plot', '.svg'))
    .option('--measure <paths>', 'the values to print and plot, such as goodput,links.wifi.drops', list);
}

function hasLimits(command: Command): Command {
  return command
    .option('--limit <name=n>', `raise a limit: ${LIMITS.join(', ')}`, limit)
    .option('--json', 'print JSON');
}

function filtersTrace(command: Command): Command {
  return command
    .option('--host <host>', 'only this host')
    .option('--subtree <functions>', 'only these functions and all that they call (* is a wildcard)', list)
    .option('--only <functions>', 'only these functions', list)
    .option('--never <functions>', 'neither these functions nor what they call', list)
    .option('--depth <n>', 'only calls nested at most this deep', whole('--depth', 1))
    .option('--context <context>', `only ${CONTEXTS.join(', ')}`, choice('context', CONTEXTS))
    .option(
      '--from <time>',
      'only from this time on, such as 1.5s; a run keeps nothing earlier',
      moment('--from'),
    )
    .option('--until <time>', 'only before this time; a run keeps nothing later', moment('--until'))
    .option('--no-fold', 'show what repeats, each time');
}

function printsTrace(command: Command): Command {
  return filtersTrace(command)
    .option(
      '--format <format>',
      'graph (the default), jsonl, perfetto or mermaid; --json means jsonl',
      choice('format', TRACE_FORMATS),
    )
    .option('--skb <n>', 'only this skb and its clones', whole('--skb', 1))
    .option('--all', 'in a graph, show locks, the life of skbs and their numbers too')
    .option('-o, --out <file>', 'write to a file', fileOf('--out'));
}

export function createProgram(): Command {
  const program = new Command('mptcp-lab')
    .description(`${manifest.description}.\nWithout a command it shows legacy beside refactored.`)
    .version(manifest.version)
    .exitOverride()
    .configureOutput({
      outputError: (text, write) =>
        write(
          printable(text)
            .replace(/^error:/, 'mptcp-lab:')
            .replace(/\n\(Did/, ' (Did'),
        ),
    })
    .helpCommand(true)
    .addHelpText(
      'after',
      examples('run two-paths', 'trace connect --stage legacy', 'diff connect legacy refactored'),
    );

  program
    .command('stages')
    .description('list the stages')
    .option('--json', "print JSON, of the paper's stages")
    .option('--all', 'put upstream in the JSON too')
    .addHelpText('after', examples('stages', 'stages --json --all'))
    .action(onUse(async () => (await import('./commands/lists.ts')).listStages));

  program
    .command('scenarios')
    .description('list the built-in scenarios, or print one as a file to start from')
    .argument('[name]', 'the scenario to print')
    .option('--json', 'print JSON')
    .addHelpText('after', examples('scenarios', 'scenarios two-paths > mine.yaml'))
    .action(onUse(async () => (await import('./commands/lists.ts')).listScenarios));

  program
    .command('recordings')
    .description("list the recordings of real kernels, or print one's situation as a scenario")
    .argument('[name]', 'the recording whose situation to print')
    .option('--json', 'print JSON')
    .addHelpText('after', examples('recordings', 'recordings v0.88/join > join.yaml'))
    .action(onUse(async () => (await import('./commands/lists.ts')).listRecordings));

  runsScenario(program.command('run'))
    .description('run a scenario, and report what became of its flows')
    .argument('<scenario>', SCENARIO)
    .option('--stage <stage>', STAGE)
    .option(
      '--plot <file>',
      'draw goodput, congestion windows and data sequence in FILE.svg',
      fileOf('--plot', '.svg'),
    )
    .option(
      '--pcap <file>',
      'write the packets to a file for Wireshark; - is standard output',
      fileOf('--pcap'),
    )
    .option(
      '--capture <point>',
      "sent (the default), or received: behind the links' middleboxes",
      choice('capture point', ['sent', 'received']),
    )
    .addHelpText(
      'after',
      examples(
        'run two-paths --stage legacy',
        'run mine.yaml --seed 7 --json',
        'run two-paths --set links.wifi.loss=1% --plot lossy.svg',
        'run fallback --pcap out.pcap --capture received',
      ),
    )
    .action(onUse(async () => (await import('./commands/run.ts')).runScenario));

  printsTrace(runsScenario(program.command('trace')))
    .description('print the calls that a scenario makes, or that a real kernel made')
    .argument('<scenario>', `${SCENARIO}; or a recording, whose situation --stage runs`)
    .option('--stage <stage>', STAGE)
    .option('--values', "show each call's arguments and result, and what it changes in sockets")
    .addHelpText(
      'after',
      examples(
        'trace connect --stage legacy --host client',
        'trace queues --subtree tcp_v4_rcv --depth 2',
        'trace two-paths --from 300ms --until 305ms',
        "trace connect --only 'mptcp_*'",
        'trace v0.88/join --subtree tcp_v4_rcv',
        'trace connect --format jsonl -o connect.jsonl',
        'trace connect --format perfetto -o connect.json',
      ),
    )
    .action(onUse(async () => (await import('./commands/trace.ts')).trace));

  printsTrace(hasLimits(program.command('import')))
    .description("print a real kernel's trace, or a saved one of ours")
    .argument('<file>', "ftrace's function_graph or function output, trace-cmd report's, or JSON Lines")
    .addHelpText(
      'after',
      examples(
        'import ftrace.txt --subtree tcp_v4_rcv --depth 3',
        'import ftrace.txt --format perfetto -o ftrace.json',
      ),
    )
    .action(onUse(async () => (await import('./commands/import.ts')).importFile));

  hasLimits(withDrillOptions(program.command('drill'), examples)).action(
    onUse(async () => (await import('./commands/drill.ts')).drillFiles),
  );

  addPackets(program, examples);
  addQuiz(program, examples);

  filtersTrace(runsScenario(program.command('diff')))
    .description('align the call trees of two stages, recordings or trace files, and fold away what is equal')
    .usage(
      '[options] <scenario> <a> <b>\n       mptcp-lab diff [options] <recording> <stage>\n       mptcp-lab diff [options] <file> <file>',
    )
    .argument('<scenario>', `${SCENARIO}; or a recording or a trace file`)
    .argument('<a>', 'a stage, a recording or a trace file')
    .argument('[b]', 'the other side, after a scenario')
    .option('--stat', 'sum up what has changed in one screen; with --no-fold, in full')
    .option('--exit-code', 'exit with status 1 if they differ')
    .option(
      '--width <columns>',
      'side by side from 120 columns on, unified below (default: the terminal)',
      whole('--width', 20, 1000),
    )
    .addHelpText(
      'after',
      examples(
        'diff connect legacy fn-pointers --stat',
        'diff connect legacy refactored --host client',
        'diff plain-tcp legacy fn-pointers --subtree sys_sendto',
        'diff v0.88/join legacy --host server',
        'diff before.txt after.txt --subtree tcp_sendmsg',
      ),
    )
    .action(onUse(async () => (await import('./commands/diff.ts')).diff));

  runsScenario(program.command('compare'))
    .description("tabulate how far MPTCP reaches into TCP: each stage's footprint")
    .argument('<scenario>', SCENARIO)
    .argument('[stages...]', 'the default is all; each is compared with the one before it')
    .option('--all', "put upstream in JSON and CSV too, which by default have the paper's stages")
    .option(
      '--format <format>',
      'text (the default), csv, markdown or json',
      choice('format', COMPARE_FORMATS),
    )
    .option('-o, --out <file>', 'write to a file; .csv, .md or .json chooses the format', fileOf('--out'))
    .addHelpText(
      'after',
      examples(
        'compare connect',
        'compare connect dss-in-cb early-alloc',
        'compare two-paths legacy refactored --out footprint.csv',
      ),
    )
    .action(onUse(async () => (await import('./commands/compare.ts')).compare));

  writesResults(hasLimits(hasSeed(program.command('sweep'))))
    .description('run a scenario over stages, values and seeds, on all cores')
    .argument('<scenario>', SCENARIO)
    .option('--stage <stages>', 'with commas between them (default: refactored)', list)
    .option(
      '--set <path=values>',
      'values to try at a path in the scenario; * is every name there',
      parseAxis,
    )
    .addOption(
      new Option('--seeds <seeds>', 'how many, from 1; or which, as in 3,7,20-29')
        .argParser(seeds)
        .conflicts('seed'),
    )
    .option('--footprint', "add compare's counts to each run, as the values footprint.*")
    .option('--shard <i/n>', 'do only the ith of n parts; merge joins them', shard)
    .option('--jobs <n>', 'runs at a time (default: one for each core)', whole('--jobs', 1, 1024))
    .addHelpText(
      'after',
      examples(
        'sweep two-paths --set links.wifi.loss=0%,1%,2% --seeds 10 --out loss.csv --plot loss.svg',
        "sweep two-paths --stage legacy,refactored --set 'flows.*.protocol=tcp,mptcp'",
        'sweep mine.yaml --seeds 100 --shard 1/4 --out part1.json',
      ),
    )
    .action(onUse(async () => (await import('./commands/sweep.ts')).sweep));

  writesResults(program.command('merge'))
    .description("join a sweep's shards, and take means and spread over them all")
    .argument('<files...>', 'the JSON that each shard wrote')
    .option('--json', 'print JSON')
    .addHelpText('after', examples('merge part*.json --out all.csv'))
    .action(onUse(async () => (await import('./commands/sweep.ts')).merge));

  program
    .command('show')
    .description("print a function's source in a stage, or a stage's whole change as a patch")
    .argument('[name]', 'a function, table, structure, helper or stage; without one, list them')
    .option('--stat', 'of a stage, only the summary and the diffstat')
    .option('--as-patch', 'of a function, a patch.ts that holds its body, ready to be changed')
    .option('--stage <stage>', 'the default is refactored')
    .option('--json', 'print JSON')
    .addHelpText(
      'after',
      examples(
        'show tcp_v4_rcv --stage legacy',
        'show tcp_prequeue --stage legacy --as-patch',
        'show new-recv',
        'show mptcp_prot',
        'show tcp_sock --stage fn-pointers',
      ),
    )
    .action(onUse(async () => (await import('./commands/show.ts')).show));

  program
    .command('ui')
    .description('serve the workbench, which steps through two kernels side by side in a browser')
    .argument('[scenario]', `${SCENARIO}, a .pkt script or a recording, to open on (default: connect)`)
    .option(
      '--tour <file>',
      'a tour of your own, to offer first; it may be given again',
      (file: string, earlier: string[] = []) => [...earlier, file],
    )
    .option('--kit <dir>', 'your own labs in place of the built-in ones; only what students get goes in')
    .option('--port <n>', 'on 127.0.0.1 (default: a free one)', whole('--port', 0, 65535))
    .addOption(
      new Option('-o, --out <file>', 'write it to FILE.html, which works without a server or a network')
        .argParser(fileOf('--out', '.html', '.htm'))
        .conflicts('port'),
    )
    .option('--json', 'print JSON')
    .addHelpText(
      'after',
      examples('ui', 'ui mine.yaml --port 8080', 'ui two-paths --patch mine.ts --out lab.html'),
    )
    .action(onUse(async () => (await import('./commands/ui.ts')).ui));

  hasLimits(withLiveOptions(program.command('live'))).action(
    onUse(async () => (await import('./commands/live.ts')).live),
  );

  addTour(program, examples);
  addLab(program, examples);

  program.on('command:*', ([name]: string[]) => {
    throw new InputError(
      unknownName(
        'command',
        name,
        program.commands.map((command) => command.name()),
      ),
    );
  });
  if (process.argv.length === 2) program.action(onUse(async () => (await import('./commands/tour.ts')).tour));
  return program;
}
