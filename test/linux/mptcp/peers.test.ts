// Peers and paths that do what our own hosts never do.

import { deriveKey, readMptcpOption, TCPHDR_SYN } from '@lab/wire';
import { expect } from 'chai';
import { meddle, observe, optionBytes, scenario } from '../../support/index.ts';
import { having, ok, rule } from './rules.ts';

const box = (type, settings) => ({ middleboxes: [{ type, ...settings }] });
const V1 = { sysctl: { mptcp_version: 1 } };
const low32 = (value) => Number(BigInt.asIntN(32, value));

/** Has the client's first packet on a link that passes a test changed. */
const once = (link, test, change) => ({
  prepare(lab) {
    let done = false;
    meddle(lab.links[link], 0, (packet) =>
      !done && test(packet) && (done = true) ? change(packet) : packet,
    );
  },
});
const withLastOption = (packet, bytes) => ({ ...packet, options: packet.options.with(-1, bytes) });
const withMapping = (packet, fields) =>
  withLastOption(packet, optionBytes({ ...packet.dss, mapping: { ...packet.dss.mapping, ...fields } }));

describe('an ACK without an option', () => {
  rule('does not end MPTCP once a DATA_ACK has come', (stage) => {
    const link = box('strip-options', { sender: 'server', from: '50ms', count: 1 });
    const { flow, why } = ok(stage, [link], { send: '50kB' });
    expect(why).to.include('strip-options removed the option of: DATA_ACK');
    expect(flow.protocol).to.equal('mptcp');
  });

  rule("resets a join if it is for the join's first data", (stage) => {
    const link = box('strip-options', { sender: 'server', match: 'DATA_ACK' });
    const { flow, why, sent } = ok(stage, [{}, link], { send: '150kB' });
    expect(why).to.include("a join's data was acknowledged without a DATA_ACK");
    expect(having(sent, 'RST')[0]).to.include({ host: 'client', link: 'b' });
    expect(flow.protocol).to.equal('mptcp');
  });
});

describe('a RST on the last subflow', () => {
  const reset = (packet) => ({ ...packet, flags: 0x14, payload: new Uint8Array(0) });
  const resetLater = once(0, ({ ms }) => ms > 45, reset);

  rule('leaves the connection to go on over a new path', (stage) => {
    const events = [{ at: '1s', link: 'b', state: 'up' }];
    const { flow } = ok(stage, [{}, { state: 'down' }], { send: '50kB' }, { events }, resetLater);
    expect(flow.subflows.map(({ links }) => links[0])).to.deep.equal(['a', 'b']);
    expect(flow.seconds).to.be.within(1, 1.2);
  });

  rule('ends it after a minute without one', (stage) => {
    const { flow, reasons } = observe(scenario([{}], { send: '50kB', reply: 1 }), stage, resetLater);
    expect(flow.error).to.equal('ECONNRESET');
    expect(reasons.find(({ reason }) => reason.includes('no path is left')).seconds).to.be.closeTo(60, 0.1);
  });
});

describe('MP_FAIL', () => {
  rule('names the mapping that failed, though data before it is still on a slower path', (stage) => {
    const fast = { delay: '2ms', ...box('rewrite-payload', { sender: 'client', from: '200ms', count: 1 }) };
    const client = { sysctl: { mptcp_scheduler: 'roundrobin' } };
    const { sent, received } = ok(stage, [{ delay: '40ms' }, fast], { send: '200kB' }, { client });
    const spoilt = received.find(({ link, length, payload, seq }) => {
      const original =
        link === 'b' &&
        length > 0 &&
        sent.find((packet) => packet.link === 'b' && packet.length > 0 && packet.seq === seq);
      return original && Buffer.compare(original.payload, payload) !== 0;
    });
    expect(low32(having(sent, 'MP_FAIL')[0].mptcp[0].data_seq)).to.equal(spoilt.dss.mapping.data_seq);
  });

  rule('is answered in kind in version 1', (stage) => {
    const link = box('rewrite-payload', { sender: 'client', from: '40ms', count: 1 });
    const { sent, flow } = ok(stage, [link], { send: '50kB', reply: '5kB' }, V1);
    expect(having(sent, 'MP_FAIL').filter(({ host }) => host === 'client')).to.have.length(1);
    expect(flow.protocol).to.equal('fallback');
  });
});

describe('a mapping resets its subflow', () => {
  const onJoin = (change) => once(1, ({ length }) => length > 0, change);
  const expectReset = ({ why, sent }, reason) => {
    expect(why).to.include(reason);
    expect(having(sent, 'RST')[0]).to.include({ host: 'server', link: 'b' });
    expect(having(sent, 'MP_FAIL')).to.be.empty;
  };

  rule('if it lacks the checksum that was agreed', (stage) => {
    const result = ok(
      stage,
      [{}, {}],
      { send: '100kB' },
      {},
      onJoin((packet) => withMapping(packet, { csum: null })),
    );
    expectReset(result, 'a mapping lacks the checksum that was agreed');
  });

  rule('if it has a checksum unasked, in version 1', (stage) => {
    const sysctl = { mptcp_version: 1, mptcp_checksum: 0 };
    const result = ok(
      stage,
      [{}, {}],
      { send: '100kB' },
      { sysctl },
      onJoin((packet) => withMapping(packet, { csum: 1 })),
    );
    expectReset(result, 'a mapping has a checksum, and none was agreed');
  });

  rule('if it contradicts an earlier one', (stage) => {
    const result = ok(
      stage,
      [{}, {}],
      { send: '100kB' },
      {},
      onJoin((packet) => withMapping(packet, { data_len: 2000 })),
    );
    expectReset(result, 'a mapping contradicts an earlier one');
  });
});

describe('MPTCP', () => {
  rule('takes a join whose SYN asks for ECN', (stage) => {
    const ecn = once(
      1,
      ({ flags }) => flags === TCPHDR_SYN,
      (packet) => ({ ...packet, flags: TCPHDR_SYN | 0xc0 }),
    );
    const { flow, sent } = ok(stage, [{}, {}], { send: '100kB' }, {}, ecn);
    expect(flow.subflows[1].bytes).to.be.above(0);
    expect(having(sent, 'RST')).to.be.empty;
  });

  rule('verifies the checksum of a DATA_FIN without data', (stage) => {
    const spoil = once(
      0,
      (packet) => packet.is('DATA_FIN'),
      (packet) => withMapping(packet, { csum: packet.dss.mapping.csum ^ 1 }),
    );
    const { why, sent } = ok(stage, [{}], { send: 100, reply: 100 }, {}, spoil);
    expect(why).to.include('bad DSS checksum');
    expect(having(sent, 'MP_FAIL')[0].host).to.equal('server');
  });

  rule('answers a number of 64 bits with DATA_ACKs of 64 bits, on data too', (stage) => {
    let idsn;
    const prepare = (lab) =>
      meddle(lab.links[0], 0, (packet) => {
        idsn ??= deriveKey(packet.mptcp[0].sender_key, 0).idsn;
        if (!packet.dss?.mapping) return packet;
        const narrow = optionBytes(packet.dss);
        const wide = Uint8Array.of(
          30,
          24,
          narrow[2],
          narrow[3] | 0x08,
          ...narrow.subarray(4, 8),
          0,
          0,
          0,
          0,
          ...narrow.subarray(8),
        );
        new DataView(wide.buffer).setUint32(8, Number(idsn >> 32n));
        return withLastOption(packet, wide);
      });
    const { sent } = ok(
      stage,
      [box('drop', { match: 'DATA', sender: 'server', count: 1 })],
      { send: 100, reply: '5kB' },
      {},
      { prepare },
    );
    const data = sent.filter(({ host, length }) => host === 'server' && length > 0);
    expect(new Set(data.map(({ dss }) => dss.wide.data_ack))).to.deep.equal(new Set([idsn + 101n]));
    expect(Math.max(...data.map(({ bytes }) => bytes.length))).to.equal(1500);
    const acks = sent.filter(({ host, dss, length }) => host === 'server' && dss && length === 0);
    expect(acks.map(({ dss }) => dss.wide.data_ack)).to.include(idsn + 102n);
  });

  const flagB = once(
    0,
    () => true,
    (packet) =>
      withLastOption(
        packet,
        packet.options.at(-1).map((byte, i) => (i === 3 ? byte | 0x40 : byte)),
      ),
  );

  rule('ignores a SYN with flag B in version 0, and only its option in version 1', (stage) => {
    const { sent, flow } = ok(stage, [{}], { send: 1 }, {}, flagB);
    expect(sent.slice(0, 3).map(({ host }) => host)).to.deep.equal(['client', 'client', 'server']);
    expect(flow.protocol).to.equal('mptcp');
    expect(ok(stage, [{}], { send: 1 }, V1, flagB).sent[1].labels).to.deep.equal(['SYN', 'ACK']);
  });

  rule("keeps new data within its only subflow's own window", (stage) => {
    const prepare = (lab) =>
      meddle(lab.links[0], 1, (packet) => (packet.is('SYN') ? packet : { ...packet, window: 4 }));
    const { sent } = ok(stage, [{}], { send: 1000, reply: 1, repeat: 2 }, {}, { prepare });
    const lengths = sent
      .filter(({ host, length }) => host === 'client' && length > 0)
      .map(({ length }) => length);
    const scale = sent[1].options.find(([kind]) => kind === 3)[2];
    expect(lengths[0]).to.equal(1000);
    expect(lengths[1]).to.equal(4 << scale);
  });

  it("ignores ADD_ADDR's reserved bits in version 1", () => {
    const announcement = Uint8Array.of(30, 16, 0x32, 7, 10, 0, 0, 1, 1, 2, 3, 4, 5, 6, 7, 8);
    expect(readMptcpOption(announcement, 0)).to.include({ addr_id: 7, port: null }).and.have.property('hmac');
    expect(readMptcpOption(Uint8Array.of(30, 8, 0x39, 7, 10, 0, 0, 1), 0)).to.include({ echo: true });
  });
});
