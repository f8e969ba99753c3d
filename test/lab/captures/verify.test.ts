import { withDefaults } from '@lab/input';
import { builtinScenario, withSettings } from '@lab/scenario';
import {
  csum_partial,
  decodeSegment,
  deriveKey,
  dssChecksum,
  isMptcpOption,
  mptcpOptionsOf,
  SUBTYPES,
} from '@lab/wire';
import { expect } from 'chai';
import { LESSONS } from '../../support/builtins.ts';
import { optionBytes } from '../../support/index.ts';
import { changed, has, packetsOf, pcapng, read, reportOn, sample, twoPaths } from './support.ts';

const shape = ({ connections }) => connections.map(({ version, subflows }) => [version, subflows.length]);
const total = ({ checks }, result) => Object.values(checks).reduce((sum, tally) => sum + tally[result], 0);
const found = ({ faults }) => faults.map(({ frame, kind }) => [frame, kind]);

function expectAllVerified(report, connections) {
  expect(report.faults).to.deep.equal([]);
  expect(total(report, 'unverified'), JSON.stringify(report.checks)).to.equal(0);
  expect(shape(report)).to.deep.equal(connections);
  expect(report.tcp).to.deep.equal([]);
  expect(report.checks['dss-checksum'].verified).to.be.above(0);
}

/** With one bit turned in a packet's ADD_ADDR, or else its first MPTCP option. A negative offset is from the end. */
const flipped = (packet, offset, bit = 1) =>
  changed(packet, ({ options }) => {
    const mptcp = options.filter(isMptcpOption);
    const option = mptcp.find((bytes) => SUBTYPES[bytes[2] >> 4] === 'ADD_ADDR') ?? mptcp[0];
    return { options: options.with(options.indexOf(option), option.with(offset, option.at(offset) ^ bit)) };
  });

describe('verifying captures', () => {
  for (const version of [0, 1]) {
    it(`finds no fault in the lessons, in version ${version}`, () => {
      for (const name of LESSONS) {
        const spec = withSettings(
          { ...builtinScenario(name), until: '150ms', expect: [] },
          { 'hosts.*.sysctl.mptcp_version': version },
          withDefaults(),
        );
        const report = reportOn(packetsOf(spec));
        expect([report.faults, total(report, 'unverified')], name).to.deep.equal([[], 0]);
        expect(report.connections.length + report.tcp.length, name).to.be.above(0);
      }
    });

    it(`finds each wrong value, and nothing else, in version ${version}`, () => {
      const packets = sample(version);
      expectAllVerified(reportOn(packets), [[version, 2]]);
      const first = (...labels) => packets.findIndex((packet) => has(packet, ...labels));
      const last = (...labels) => packets.findLastIndex((packet) => has(packet, ...labels));
      const cases = [
        ['key', 2, 19],
        ['token', first('SYN', 'MP_JOIN'), 5],
        ['join-hmac', first('SYN', 'ACK', 'MP_JOIN'), 11],
        ['join-hmac', last('MP_JOIN'), -1],
        ['dss-checksum', last('DSS', 'DATA'), -1],
        ['dss-checksum', last('DSS', 'DATA'), 11],
        ['dss-checksum', last('DATA_FIN'), -1],
        ['option', last('DATA_ACK'), 3, 2],
        ['option', last('DATA_ACK'), 1, 64],
        ...(version === 1
          ? [
              ['add-addr-hmac', first('ADD_ADDR'), -1],
              ['dss-checksum', first('MP_CAPABLE', 'DATA'), -1],
            ]
          : []),
      ];
      for (const [kind, index, ...where] of cases) {
        const report = reportOn(packets.with(index, flipped(packets[index], ...where)));
        expect(found(report)).to.deep.equal([[index + 1, kind]]);
        expect(shape(report)).to.deep.equal([[version, 2]]);
      }
    });

    it(`follows subflows through middleboxes, from both sides, in version ${version}`, () => {
      const links = [
        [{ type: 'nat' }],
        [{ type: 'nat' }, { type: 'rewrite-seq' }],
        [{ type: 'split', dss: 'last', match: 'DSS' }],
      ];
      for (const middleboxes of links)
        for (const point of ['sent', 'received'])
          expectAllVerified(reportOn(packetsOf(twoPaths(version, { middleboxes }), { point })), [
            [version, 2],
          ]);
    });

    it(`shows rewritten payload behind the middlebox only, and the fallback, in version ${version}`, () => {
      const spec = twoPaths(version, { middleboxes: [{ type: 'rewrite-payload', count: 1 }] });
      delete spec.links.b;
      const [sent, received] = ['sent', 'received'].map((point) => reportOn(packetsOf(spec, { point })));
      expect(sent.faults).to.deep.equal([]);
      expect(received.faults.map(({ kind }) => kind)).to.deep.equal(['dss-checksum']);
      expect(received.connections[0].fallback).to.equal(true);
    });

    it(`takes packets in any order, in version ${version}`, () => {
      const packets = sample(version);
      const orders = [
        packets.toReversed(),
        [...packets.slice(0, 2), ...packets.slice(6), ...packets.slice(2, 6)],
        packets.map((packet, at) => packets[at ^ 1] ?? packet),
      ];
      for (const order of orders) {
        expectAllVerified(reportOn(order), [[version, 2]]);
        expect(reportOn(order).checks).to.deep.equal(reportOn(packets).checks);
        expect(reportOn(order).connections[0].client).to.deep.equal(reportOn(packets).connections[0].client);
      }
    });

    it(`calls nothing wrong for what is missing or cut, in version ${version}`, () => {
      const packets = sample(version);
      for (let at = 0; at < 16; at++) {
        expect(reportOn(packets.slice(at)).faults, `from ${at}`).to.deep.equal([]);
        expect(reportOn(packets.toSpliced(at, 1)).faults, `without ${at}`).to.deep.equal([]);
      }
      for (const snaplen of [10, 30, 41, 55, 70, 96])
        expect(reportOn(packets, { snaplen }).faults).to.deep.equal([]);
      const cut = reportOn(packets, { snaplen: 96 });
      expect(cut.connections).to.deep.equal(reportOn(packets).connections);
      expect(Object.keys(cut.checks['dss-checksum'].reasons).join()).to.match(/cut off/);
      const keyless = reportOn(packets.filter((packet) => !has(packet, 'MP_CAPABLE')));
      expect([keyless.checks.token.unverified, keyless.checks['join-hmac'].unverified]).to.deep.equal([1, 2]);
    });
  }

  it("does not blame a join of an older connection on another one's keys", () => {
    const older = packetsOf(twoPaths(1), { seed: 9 }).filter((packet) => has(packet, 'MP_JOIN'));
    const report = reportOn([...sample(), ...older]);
    expect([report.faults, report.checks.token.unverified]).to.deep.equal([[], 1]);
    expect(shape(report)).to.deep.equal([
      [1, 2],
      [null, 1],
    ]);
  });

  it("does not blame a SYN/ACK whose SYN is missing on another join's nonce", () => {
    const packets = sample();
    const index = packets.findIndex((packet) => has(packet, 'SYN', 'MP_JOIN'));
    const other = changed(flipped(packets[index], -1), ({ source, seq }) => ({
      source: source + 1,
      seq: seq ^ (1 << 30),
    }));
    const { faults, checks } = reportOn(packets.with(index, other));
    expect(faults).to.deep.equal([]);
    expect(checks['join-hmac'].reasons).to.have.property('it is not certain which SYN the SYN/ACK answers');
  });

  it('sums a mapping from overlapping pieces, and checks a retransmission on its own', () => {
    const packets = sample(0);
    const index = packets.findIndex((packet) => has(packet, 'DSS', 'DATA'));
    const piece = (from, to) =>
      changed(packets[index], ({ seq, payload }) => ({
        seq: seq + from,
        payload: payload.subarray(from, to),
      }));
    expectAllVerified(reportOn(packets.toSpliced(index, 1, piece(301), piece(0, 7), piece(5, 400))), [
      [0, 2],
    ]);
    const spoilt = changed(packets[index], ({ payload }) => ({ payload: payload.with(9, ~payload[9]) }));
    expect(found(reportOn([...packets, spoilt]))).to.deep.equal([[packets.length + 1, 'dss-checksum']]);
  });

  it('follows a 32-bit DSN as it wraps into the upper half', () => {
    const handshake = sample(0).slice(0, 3);
    const { idsn } = deriveKey(mptcpOptionsOf(decodeSegment(handshake[0]))[0].sender_key, 0);
    const payload = Uint8Array.of(1, 2, 3);
    const data = Array.from({ length: 20 }, (_, n) => {
      const dsn = BigInt.asUintN(64, idsn + 1n + (BigInt(n) << 29n));
      const mapping = {
        data_seq: Number(BigInt.asIntN(32, dsn)),
        subseq: 1 + 3 * n,
        data_len: 3,
        data_fin: false,
      };
      mapping.csum = dssChecksum(mapping, Number(dsn >> 32n), csum_partial(payload, 0, 3));
      return changed(handshake[2], ({ seq }) => ({
        seq: seq + 3 * n,
        payload,
        options: [optionBytes({ subtype: 'DSS', data_ack: null, mapping })],
      }));
    });
    expect(reportOn([...handshake, ...data]).checks['dss-checksum']).to.include({ verified: 20, wrong: 0 });
  });

  it('tells two uses of one four-tuple apart', () => {
    const [first, second] = [sample(), packetsOf(twoPaths(0), { seed: 9 })];
    const portsOf = (packets) =>
      packets
        .filter((packet) => has(packet, 'SYN') && !has(packet, 'ACK'))
        .map((packet) => decodeSegment(packet).source);
    const [wanted, own] = [first, second].map(portsOf);
    const moved = (port) => wanted[own.indexOf(port)] ?? port;
    const again = second.map((packet) =>
      changed(packet, ({ source, dest }) => ({ source: moved(source), dest: moved(dest) })),
    );
    const report = reportOn([...first, ...again, first.findLast((packet) => has(packet, 'DATA'))]);
    expectAllVerified(report, [
      [1, 2],
      [0, 2],
    ]);
    expect(report.connections[1].subflows[0].from).to.equal(report.connections[0].subflows[0].from);
  });

  it('counts a packet once that two interfaces have seen', () => {
    const { section, device, packet } = pcapng(true);
    const blocks = sample().flatMap((bytes, time) => [packet(0, time, bytes), packet(1, time, bytes)]);
    const [twice, once] = [
      read(Buffer.concat([section(), device(101), device(101), ...blocks])).report(),
      reportOn(sample()),
    ];
    expect(twice.checks).to.deep.equal(once.checks);
    expect(twice.frames.duplicates).to.equal(sample().length);
    expect(twice.connections[0].subflows.map(({ bytes }) => bytes)).to.deep.equal(
      once.connections[0].subflows.map(({ bytes }) => bytes),
    );
  });

  it('lists plain TCP apart, and marks a fallback', () => {
    const { connections, tcp } = reportOn(packetsOf(twoPaths(0, {}, { protocol: 'tcp' })));
    expect(connections).to.deep.equal([]);
    expect(tcp[0]).to.include({ version: null, fallback: false });
    expect(reportOn(packetsOf('fallback')).connections[0]).to.include({ version: 0, fallback: true });
    expect(reportOn(sample()).connections[0].fallback).to.equal(false);
  });
});
