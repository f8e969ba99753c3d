// The files of a live run. Unless the user names them they go to a new folder, so that nothing is written over.

import { mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { PacketEvent } from '@lab/emulator';
import { InputError, type Limits, overLimit, withDefaults } from '@lab/input';
import type { LiveOutcome } from '@lab/live/node';
import type { Trace } from '@lab/trace';
import { pcapHeader, pcapRecord } from '@lab/wire';
import type { LiveFlags } from '../commands/live-options.ts';
import { OutputFile } from './output-file.ts';
import { checkWritable } from './writing.ts';

export class Recording {
  private readonly packets: PacketEvent[] = [];
  private readonly limits: Limits;
  private bytes = 0;
  private folder?: string;
  private readonly named: { trace?: OutputFile; pcap?: OutputFile };

  constructor({ trace, pcap, limit, json }: LiveFlags) {
    this.limits = withDefaults(limit);
    this.named = {
      trace: trace ? new OutputFile('--trace', trace, { json }) : undefined,
      pcap: pcap ? new OutputFile('--pcap', pcap, { json, isCapture: true }) : undefined,
    };
    if (trace === undefined || pcap === undefined) checkWritable(join(tmpdir(), `mptcp-lab-${process.pid}`));
  }

  add(packet: PacketEvent): void {
    this.packets.push(packet);
    if ((this.bytes += packet.bytes.length) > this.limits.memory)
      throw new InputError(overLimit('memory', this.limits, 'the number of captured bytes'));
  }

  save(events: Trace | null): LiveOutcome['files'] {
    const pcap = this.named.pcap ?? this.inFolder('--pcap', 'live.pcap');
    pcap.write((write) => {
      write(pcapHeader());
      for (const { nanoseconds, bytes } of this.packets) write(pcapRecord(nanoseconds, bytes));
    });
    if (!events) return { trace: null, pcap: pcap.path };
    const trace = this.named.trace ?? this.inFolder('--trace', 'live.jsonl');
    trace.writeLines(events.jsonLines());
    return { trace: trace.path, pcap: pcap.path };
  }

  private inFolder(flag: string, name: string): OutputFile {
    return new OutputFile(flag, join((this.folder ??= mkdtempSync(join(tmpdir(), 'mptcp-lab-live-'))), name));
  }
}
