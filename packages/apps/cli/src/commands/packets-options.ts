import { CAPTURE_LIMITS } from '@lab/captures';
import type { Command } from 'commander';
import { limit, whole } from '../arguments.ts';
import { LADDER_WIDTHS } from '../formats.ts';
import { onUse } from '../on-use.ts';

export function addPackets(program: Command, examples: (...lines: string[]) => string): void {
  program
    .command('packets')
    .description('show a capture as a ladder, and verify its tokens, HMACs and DSS checksums')
    .argument('<capture>', "a pcap or pcapng file, ours or a real one; it may be gzip'd")
    .option('--summary', 'leave out the ladders')
    .option('--connection <letter>', 'only this connection, such as A')
    .option(
      '--width <columns>',
      'of the ladder (default: the terminal)',
      whole('--width', LADDER_WIDTHS.least, 1000),
    )
    .option('--limit <name=n>', `raise a limit: ${CAPTURE_LIMITS.join(', ')}`, limit)
    .option('--json', 'print JSON')
    .addHelpText(
      'after',
      examples('packets out.pcap', 'packets real.pcapng --summary', 'packets real.pcapng --connection B'),
    )
    .action(onUse(async () => (await import('./packets.ts')).packets));
}
