// The options of `drill`. They are apart from it, since other commands must not wait for its parser to load.

import type { Command } from 'commander';
import { choice, fileOf, whole } from '../arguments.ts';

export const withDrillOptions = (command: Command, examples: (...lines: string[]) => string): Command =>
  command
    .description("run packetdrill's scripts against a stage")
    .argument('<files...>', 'scripts for TCP, or for either version of MPTCP')
    .option('--stage <stage>', 'the default is refactored')
    .option('--sysctl <key=value>', 'set a sysctl before each script', (text, earlier: string[] = []) => [
      ...earlier,
      text,
    ])
    .option('--gso', 'give the host generic segmentation offload')
    .option('--gro', 'give it generic receive offload')
    .option('--tolerance <time>', "by how much a time may be off (default: the script's, or 4ms)")
    .option(
      '--ip-version <version>',
      "ipv4 or ipv6 (default: the script's, or ipv4)",
      choice('IP version', ['ipv4', 'ipv6']),
    )
    .option('--seed <n>', "of the host's keys and sequence numbers", whole('--seed', 0))
    .option(
      '--trace <file>',
      "write one script's calls: as JSON Lines to FILE.jsonl, or else as a graph",
      fileOf('--trace'),
    )
    .option('--pcap <file>', "write one script's packets, for Wireshark", fileOf('--pcap'))
    .option('--junit <file>', 'write every verdict to FILE.xml', fileOf('--junit', '.xml'))
    .addHelpText(
      'after',
      examples(
        'drill handshake.pkt --stage tcp --trace - --pcap handshake.pcap',
        'drill *.pkt --stage legacy --sysctl mptcp_path_manager=default --tolerance 50ms --junit drill.xml',
      ),
    );
