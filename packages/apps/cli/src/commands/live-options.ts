// The options of `live`.

import { InputError, quote, rate, size, time, validate } from '@lab/input';
import { type LiveOptions, PATHS } from '@lab/live';
import { type Command, Option } from 'commander';
import { choice, fileOf, whole } from '../arguments.ts';
import { isStdout } from '../files/output-file.ts';
import { COMMAND } from '../terminal/output.ts';

export interface LiveFlags extends LiveOptions {
  pcap?: string;
}

const bytes =
  (flag: string) =>
  (text: string): number =>
    validate(size(), text, [flag]);

/** One value for both paths, or one for each. */
const perPath =
  (flag: string, quantity: typeof rate) =>
  (text: string): string[] => {
    const values = text.split(',');
    if (values.length > PATHS.length)
      throw new InputError(`${flag}: expected one value, or one each for ${PATHS.join(' and ')}`);
    for (const value of values) validate(quantity, value, [flag]);
    return PATHS.map((_, path) => values[path] ?? values[0]);
  };

function sysctl(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const [, name, value] = /^([^=]+)=(.*)$/.exec(text) ?? [];
  if (!name)
    throw new InputError(`--sysctl: expected a name and a value, such as tcp_sack=0, got ${quote(text)}`);
  return { ...earlier, [name]: value };
}

const EXAMPLES = [
  '',
  ' --stage legacy --role client --send 10MB --reply 10MB --cut wifi',
  ' --mptcp-version 0',
  ' -- mptcpize run curl -so /dev/null http://10.0.0.2:8684/',
  ' --role client -- mptcpize run python3 -m http.server 8684',
];

export function withLiveOptions(command: Command): Command {
  return command
    .description(
      "run one emulated host against this machine's Linux kernel, in a throw-away network namespace",
    )
    .usage('[options] [-- command...]')
    .argument('[command...]', "the program on Linux's side (default: a demonstration with socat)")
    .option('--stage <stage>', 'the default is refactored')
    .option(
      '--role <role>',
      "the emulated host's: server or client",
      choice('role', ['server', 'client']),
      'server',
    )
    .option('--send <size>', "what the demonstration's client sends (default: 1MB)", bytes('--send'))
    .option('--reply <size>', 'what the server sends (default: 1MB)', bytes('--reply'))
    .option('--mptcp-version <n>', 'with 0, Linux falls back to TCP', whole('--mptcp-version', 0, 1), 1)
    .option('--no-checksum', 'do not ask for DSS checksums')
    .option('--sysctl <name=value>', "set one of the emulated host's", sysctl)
    .option('--gso', 'give the emulated host generic segmentation offload')
    .option('--gro', 'give it generic receive offload')
    .addOption(
      new Option('--rate <rates>', 'of both paths, or of wifi and of lte')
        .argParser(perPath('--rate', rate))
        .default(['20Mbit', '10Mbit'], '20Mbit,10Mbit'),
    )
    .addOption(
      new Option('--delay <times>', 'one way, likewise')
        .argParser(perPath('--delay', time))
        .default(['5ms', '10ms'], '5ms,10ms'),
    )
    .option('--mtu <bytes>', 'of both paths', whole('--mtu', 576, 65000), 1500)
    .option('--cut <path>', 'take wifi or lte down in mid-transfer', choice('path', PATHS))
    .option(
      '--cut-after <size>',
      'once so much has crossed (default: half of the transfer)',
      bytes('--cut-after'),
    )
    .option('--port <n>', "the server's", whole('--port', 1, 65535), 8684)
    .option(
      '--announce-port <n>',
      'have a Linux server take joins on another port',
      whole('--announce-port', 1, 65535),
    )
    .addOption(
      new Option('--timeout <time>', 'give up when no data has moved for so long')
        .argParser((text) => validate(time, text, ['--timeout']))
        .default(15e9, '15s'),
    )
    .option(
      '--trace <file>',
      'write the trace here, as JSON Lines (default: in a new temporary folder)',
      fileOf('--trace'),
    )
    .option('--no-trace', 'record no trace')
    .option('--pcap <file>', 'write the packets here (default: in that folder)', fileOf('--pcap'))
    .addHelpText('after', `\nExamples:\n${EXAMPLES.map((words) => `  ${COMMAND} live${words}`).join('\n')}`);
}

/** Refuses options that would have no effect. */
export function checkFlags(flags: LiveFlags, hasCommand: boolean): void {
  const { role, send, reply, cut, cutAfter, port, announcePort } = flags;
  const refuse = (message: string): never => {
    throw new InputError(message);
  };
  if (hasCommand && send !== undefined)
    refuse('--send is for the demonstration, and cannot go with a command');
  if (hasCommand && role === 'client' && reply !== undefined)
    refuse('--reply has no effect here: the command is the server, and decides what it replies');
  if (cutAfter !== undefined && !cut) refuse('--cut-after needs --cut, the path to cut');
  if (announcePort && role !== 'client')
    refuse('--announce-port needs --role client, so that Linux is the server');
  if (hasCommand && [flags.trace, flags.pcap].some((file) => file && isStdout(file)))
    refuse("standard output is the command's, so --trace and --pcap need the name of a file");
  if (announcePort === port) refuse('--announce-port must differ from --port');
}
