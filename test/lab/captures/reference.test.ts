// Real kernels' captures, against what tshark and an independent script found in them.

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { hasGoodChecksum, mptcpOptionsOf, readFrames, SUBTYPES } from '@lab/wire';
import { expect } from 'chai';
import { readDatagram } from '../../../packages/base/wire/src/capture/datagram.ts';
import { needs, SHARED } from '../../support/index.ts';
import { read } from './support.ts';

const hexOf = (bytes) => Buffer.from(bytes).toString('hex');
const prefixed = (value, digits) => `0x${value.toString(16).padStart(digits, '0')}`;
const unsigned = (value) => (typeof value === 'number' ? value >>> 0 : value);

/** An option in tshark's columns. */
function columnsOf(option) {
  const { subtype, step, hmac, mapping, wide, data, address } = option;
  const isAddress = subtype === 'ADD_ADDR';
  const bits = (...flags) => flags.reduce((sum, flag, bit) => sum + (flag ? 1 << bit : 0), 0);
  const flags = {
    MP_CAPABLE: bits(true, 0, 0, 0, 0, option.deny_join_id0, 0, option.checksum),
    MP_JOIN: step === 'ack' ? null : 0x10 + option.backup,
    DSS: bits(option.data_ack !== null, wide?.data_ack, mapping, wide?.data_seq, mapping?.data_fin),
    MP_PRIO: 0x50 + option.backup,
    MP_TCPRST: 0x80 + option.transient,
  }[subtype];
  const optional = (value, digits) => (typeof value === 'number' ? prefixed(value, digits) : null);
  return {
    subtype: SUBTYPES.indexOf(subtype),
    version: option.version,
    flags: optional(flags, 2),
    sendkey: option.sender_key,
    recvkey: option.receiver_key,
    recvtok: unsigned(option.token),
    sendrand: unsigned(option.nonce),
    sendtrunchmac: step === 'synack' ? BigInt(`0x${hexOf(hmac)}`) : null,
    sendhmac: step === 'ack' ? hexOf(hmac) : null,
    addrid: option.addr_id ?? option.addr_ids,
    'backup.flag': option.backup === undefined ? null : Number(option.backup),
    ipver: isAddress && !hmac && !option.echo ? address.version : null,
    echo: isAddress && (hmac || option.echo) ? Number(!hmac) : null,
    [`ipv${address?.version}`]: address,
    port: option.port,
    addaddrtrunchmac: isAddress && hmac ? BigInt(`0x${hexOf(hmac)}`) : null,
    rawdataack: wide?.data_ack ?? unsigned(option.data_ack),
    rawdataseqno: wide?.data_seq ?? unsigned(mapping?.data_seq) ?? option.data_seq,
    subflowseqno: unsigned(mapping?.subseq),
    datalvllen: (mapping ?? data)?.data_len,
    checksum: optional(data?.csum, 4),
    dss_checksum: optional(mapping?.csum, 4),
    rst_reason: optional(option.reason, 2),
  };
}

function rowOf({ ladder }, index, frame, names) {
  const { bytes, length } = ladder.packets[index];
  const [ip, end] = [readDatagram(bytes, length), ladder.senders[index]];
  const row = { 'frame.number': index + 1, 'frame.len': frame.length, 'frame.cap_len': frame.bytes.length };
  const family = ip.saddr?.version === 4 ? 'ip' : 'ipv6';
  Object.assign(row, { [`${family}.src`]: ip.saddr, [`${family}.dst`]: ip.daddr });
  const segment = end && ladder.segment(index);
  const options = end ? mptcpOptionsOf(segment).map(columnsOf) : [];
  if (end)
    Object.assign(row, {
      'tcp.srcport': segment.source,
      'tcp.dstport': segment.dest,
      'tcp.flags': prefixed(segment.flags, 4),
      'tcp.seq_raw': segment.seq >>> 0,
      'tcp.ack_raw': segment.ack_seq >>> 0,
      'tcp.len': segment.length,
      'tcp.checksum.status': Number(hasGoodChecksum(bytes, length) ?? 2),
      'tcp.stream': ladder.subflows.all.indexOf(end.subflow),
      'tcp.options': segment.options.map(hexOf).join(' '),
    });
  return Object.fromEntries(
    names.map((name) => [name, `${row[name] ?? options.flatMap((option) => option[name] ?? [])}`]),
  );
}

/** Without the padding, which the reader passes over. */
function optionsIn(text) {
  const [bytes, options] = [Buffer.from(text, 'hex'), []];
  for (let at = 0; bytes[at]; at += bytes[at] === 1 ? 1 : bytes[at + 1])
    if (bytes[at] !== 1) options.push(hexOf(bytes.subarray(at, at + bytes[at + 1])));
  return options.join(' ');
}

describe('the reference captures', () => {
  const captures = new Map();

  beforeEach(function () {
    needs({ test: this.currentTest, skip: () => this.skip() }, 'MPTCP_LAB_SHARED');
    if (captures.size > 0) return;
    for (const folder of ['linux', 'public'].map((name) => join(SHARED, 'wire', name)))
      for (const name of readdirSync(folder).filter((file) => /\.pcap(ng)?$/.test(file))) {
        const [file, capture] = [join(folder, name), read(readFileSync(join(folder, name)))];
        captures.set(name, { file, capture, report: capture.report() });
      }
    expect(captures.size).to.be.at.least(21);
  });

  it("decode to tshark's fields, and fall into its streams", () => {
    for (const [name, { file, capture, report }] of captures) {
      const text = readFileSync(file.replace(/\.\w+$/, '.expected.tsv'), 'utf8');
      const [head, ...lines] = text
        .replace(/\n$/, '')
        .split('\n')
        .map((line) => line.split('\t'));
      const frames = [];
      expect(readFrames(readFileSync(file), (frame) => frames.push(frame))).to.equal(null);
      expect(frames.length, name).to.equal(lines.length);
      const streams = [];
      lines.forEach((line, index) => {
        const { 'mptcp.stream': stream, ...row } = Object.fromEntries(
          head.map((column, at) => [column, line[at]]),
        );
        row['tcp.options'] = optionsIn(row['tcp.options']);
        const ours = rowOf(capture, index, frames[index], Object.keys(row));
        if (JSON.stringify(ours) !== JSON.stringify(row)) expect(ours, name).to.deep.equal(row);
        if (stream) (streams[stream] ??= new Set()).add(capture.rung(index).subflow);
      });
      const grouped = report.connections.map(({ subflows }) => subflows.map((subflow) => subflow.name));
      expect(grouped, name).to.deep.equal(streams.map((names) => [...names]));
    }
  });

  it('verify every vector, and have just the two known faults', () => {
    const vectors = JSON.parse(readFileSync(join(SHARED, 'wire/vectors.json'), 'utf8'));
    const notes = (name, frame) => captures.get(name).capture.rung(frame - 1).notes;
    for (const { capture, version, key, token, idsn, token_seen_in_frame: joined } of vectors.keys) {
      const { connections } = captures.get(capture).report;
      const ends = connections
        .filter((found) => found.version === version)
        .flatMap(({ client, server }) => [client, server]);
      expect(ends, capture).to.deep.include({ key, token, idsn });
      if (joined) expect(notes(capture, joined), capture).to.include('✓ token');
    }
    for (const { capture, frame } of [...vectors.join_hmac, ...vectors.add_addr_hmac])
      expect(notes(capture, frame), `${capture} ${frame}`).to.include('✓ HMAC');
    for (const { capture, frame } of vectors.dss_checksum)
      expect(notes(capture, frame), `${capture} ${frame}`).to.include('✓ checksum');

    const faults = [...captures].flatMap(([name, { report }]) =>
      report.faults.map(({ frame, kind }) => [name, frame, kind]),
    );
    expect(faults).to.have.length(2);
    expect(faults).to.have.deep.members(
      vectors.mismatches.map(({ capture, frame, kind }) => [capture, frame, kind.replaceAll('_', '-')]),
    );
  });
});
