// Programs that know nothing of our code read our packets.

import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { run } from '@lab/api';
import { decodeSegment, mptcpOptionsOf, pcapHeader, pcapRecord } from '@lab/wire';
import { expect } from 'chai';
import { needs, scratch, SHARED, STAGES } from './index.ts';

const output = (command, ...args) =>
  execFileSync(command, args, { encoding: 'utf8', stdio: 'pipe', maxBuffer: 2 ** 28 });

const isHandshake = (bytes) =>
  mptcpOptionsOf(decodeSegment(bytes)).some(
    ({ subtype }) => subtype === 'MP_JOIN' || subtype === 'MP_CAPABLE',
  );

/**
 * The judges are slow to start, so one file holds all scenarios. Each has its own seed, and so its own keys.
 * After a scenario's `onlyHandshakesAfter`, in nanoseconds, the file gets none of its other packets.
 */
function captureOf(specs, stage) {
  const records = [pcapHeader()];
  const flows = specs.flatMap(({ onlyHandshakesAfter = Infinity, ...spec }, index) => {
    const onPacket = ({ point, nanoseconds, bytes }) =>
      point === 'sent' &&
      (nanoseconds <= onlyHandshakesAfter || isHandshake(bytes)) &&
      records.push(pcapRecord(index * 2e12 + nanoseconds, bytes));
    const result = run({ ...spec, expect: [] }, { stage, seed: index + 1, trace: false, onPacket });
    expect(result.violations).to.be.empty;
    return Object.values(result.flows);
  });
  return { bytes: Buffer.concat(records), connections: flows.filter((flow) => flow.protocol === 'mptcp') };
}

/** In the use cases, which take long to run, each other stage has the wire of the one before it. */
export const DISTINCT_WIRES = ['tcp', 'legacy', 'new-recv', 'meta-send', 'userspace'];

/** A test on each stage. A wire that an earlier stage has shown byte for byte is not judged again. */
function judge(title, tool, specs, stages, test) {
  const passed = [];
  describe(title, () => {
    for (const stage of stages) {
      it(`on ${stage}`, function () {
        needs(this, tool, 'MPTCP_LAB_SHARED');
        const { bytes, connections } = captureOf(specs, stage);
        expect(connections.length).to.be.at.least(stage === 'tcp' ? 0 : 8);
        const digest = createHash('sha256').update(bytes).digest('hex');
        if (passed.includes(digest)) return;
        const file = join(scratch(), `${stage}.pcap`);
        writeFileSync(file, bytes);
        test(file, connections, stage);
        rmSync(file);
        passed.push(digest);
      });
    }
  });
}

export const judgeByTshark = (specs, stages = STAGES) =>
  judge('tshark finds no fault, and groups the subflows', 'tshark', specs, stages, (file, connections) => {
    expect(output('sh', join(SHARED, 'wire/tools/faults.sh'), file)).to.equal('');
    const fields = ['-T', 'fields', '-e', 'mptcp.stream', '-e', 'tcp.stream'];
    const lines = output('tshark', '-2', '-n', '-r', file, '-Y', 'tcp.options.mptcp.subtype == 2', ...fields);
    const subflows = [...new Set(lines.split('\n').filter(Boolean))].map((line) => line.split('\t')[0]);
    const sizes = [...new Set(subflows)].map((stream) => subflows.filter((other) => other === stream).length);
    expect(sizes).to.deep.equal(connections.map((flow) => flow.subflows.length));
  });

/** `announced` is the least number of ADD_ADDRs with an HMAC, on a stage that has MPTCP. */
export function judgeByVectors(specs, announced = 0, stages = STAGES) {
  const title = 'vectors.py recomputes the tokens, HMACs and checksums';
  judge(title, 'python3', specs, stages, (file, connections, stage) => {
    const tally = output('python3', join(SHARED, 'wire/tools/vectors.py'), `${file}.json`, file);
    const found = JSON.parse(readFileSync(`${file}.json`, 'utf8'));
    const joins = connections.reduce((sum, flow) => sum + flow.subflows.length - 1, 0);
    const hmacsOn = (packet) => found.join_hmac.filter((hmac) => hmac.packet === packet).length;
    expect(tally).not.to.match(/MISMATCH|not checkable/);
    expect(found.keys).to.have.length(2 * connections.length);
    expect(hmacsOn('ack')).to.equal(joins);
    expect(hmacsOn('syn-ack')).to.equal(joins);
    expect(found.add_addr_hmac.length).to.be.at.least(stage === 'tcp' ? 0 : announced);
    expect(found.dss_checksum.length).to.be.at.least(Math.min(1, connections.length));
  });
}
