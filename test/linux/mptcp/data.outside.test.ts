import { deriveKey, put32 } from '@lab/wire';
import { expect } from 'chai';
import { meddle, observe, optionBytes, scenario } from '../../support/index.ts';
import { having, ok, rule } from './rules.ts';

describe('MPTCP carries data', () => {
  rule('through a NAT and rewritten sequence numbers, with loss', (stage) => {
    const link = { loss: '1%', middleboxes: [{ type: 'nat' }, { type: 'rewrite-seq' }] };
    const { flow, sent, received } = ok(stage, [link, link], { send: '300kB', reply: '300kB' });
    expect(received[0].seq).not.to.equal(sent[0].seq);
    expect(`${received[0].saddr}`).to.equal('10.0.0.101');
    expect([flow.protocol, flow.subflows.length]).to.deep.equal(['mptcp', 2]);
  });

  rule('whose mapping comes on a later segment', (stage) => {
    const { flow, received, reasons } = ok(
      stage,
      [{ middleboxes: [{ type: 'split', size: 300, dss: 'last' }] }],
      { reply: '100kB' },
    );
    expect(received.filter(({ length, dss }) => length > 0 && !dss).length).to.be.above(200);
    expect(flow.protocol).to.equal('mptcp');
    expect(reasons).to.be.empty;
  });

  rule('that a middlebox has merged and robbed of mappings, by retransmitting at the meta', (stage) => {
    const { flow, why } = ok(stage, [{ middleboxes: [{ type: 'coalesce', from: '300ms', count: 10 }] }], {
      send: '600kB',
    });
    expect(why).to.include('data came without a mapping');
    expect(flow.protocol).to.equal('mptcp');
    // Ten segments were robbed, and what was in flight behind the first may go again once.
    expect(flow.subflows[0].bytes).to.be.within(610_000, 900_000);
  });

  let keyNearWrap;
  rule('across the wrap of both sequence spaces', (stage) => {
    for (let key = 1n; !keyNearWrap; key++)
      if (BigInt.asUintN(32, ~deriveKey(key, 0).idsn) < 200_000n) keyNearWrap = key;
    const prepare = (lab) => {
      for (const [{ net }, isn] of [
        [lab.hosts[0], -20_000],
        [lab.hosts[1], 2 ** 31 - 20_000],
      ]) {
        net.random('keys').uint64 = () => keyNearWrap;
        net.random('sequence numbers').int32 = () => isn;
      }
    };
    const { sent, why, flow } = ok(
      stage,
      [{ loss: '2%' }, { loss: '2%' }],
      { send: '500kB', reply: '500kB' },
      {},
      { prepare },
    );
    const data = sent.filter(({ host, length }) => host === 'client' && length > 0);
    expect([data[0].seq < 0, data.at(-1).seq > 0]).to.deep.equal([true, true]);
    expect([data[0].dss.mapping.data_seq < 0, data.at(-1).dss.mapping.data_seq > 0]).to.deep.equal([
      true,
      true,
    ]);
    expect(why).not.to.include('bad DSS checksum');
    expect(flow.protocol).to.equal('mptcp');
  });

  rule('whose DSS has 64-bit numbers', (stage) => {
    const keys = [];
    const widen = (side) => (packet) => {
      keys[side] ??= deriveKey(packet.mptcp[0].sender_key, 0);
      if (!packet.dss?.mapping) return packet;
      // Whatever the host has sent, the test starts from the form with 32 bits.
      const narrow = optionBytes(packet.dss);
      const wide = Uint8Array.of(
        30,
        28,
        narrow[2],
        narrow[3] | 0x0a,
        0,
        0,
        0,
        0,
        ...narrow.subarray(4, 8),
        0,
        0,
        0,
        0,
        ...narrow.subarray(8),
      );
      put32(wide, 4, Number(keys[1 - side].idsn >> 32n));
      put32(wide, 12, Number(keys[side].idsn >> 32n));
      return { ...packet, options: packet.options.with(-1, wide) };
    };
    const prepare = (lab) => [0, 1].forEach((side) => meddle(lab.links[0], side, widen(side)));
    const { flow, received, reasons } = ok(stage, [{}], { send: '20kB', reply: '20kB' }, {}, { prepare });
    expect(having(received, 'DSS').map(({ options }) => options.at(-1).length))
      .to.include(28)
      .and.not.include(20);
    expect([flow.protocol, reasons]).to.deep.equal(['mptcp', []]);
  });

  rule('past a slow subflow that blocks the window, by penalising it and reinjecting', (stage) => {
    const windows = [];
    const prepare = (lab) => {
      for (let ms = 100; ms < 3000; ms += 10)
        lab.at(`${ms}ms`, () =>
          windows.push(lab.hosts[0].sockets().find(({ link }) => link === 'b')?.snd_cwnd ?? 99),
        );
    };
    const { lab, links, flow } = ok(
      stage,
      [{ queue: 20 }, { rate: '1Mbit', delay: '150ms' }],
      { send: '3MB', rcvbuf: '100kB' },
      {},
      { trace: true, prepare },
    );
    expect(links.b.drops).to.equal(0);
    expect(Math.min(...windows), 'half the initial window, with no loss').to.be.at.most(5);
    expect(lab.trace.calls('mptcp_rcv_buf_optimization > mptcp_skb_entail')).not.to.be.empty;
    expect(flow.seconds).to.be.below(3.6);
  });

  rule('on a backup only while the regular path is dark', (stage) => {
    const events = [
      { at: '500ms', link: 'a', loss: '100%' },
      { at: '2s', link: 'a', loss: 0 },
    ];
    const { sent } = ok(stage, [{}, { backup: true }], { send: '6MB' }, { events });
    const times = sent.filter(({ link, length }) => link === 'b' && length > 0).map(({ ms }) => ms);
    expect(having(sent, 'MP_JOIN', 'SYN')[0].mptcp[0].backup).to.equal(true);
    expect(times[0]).to.be.within(700, 1100);
    expect(times.at(-1)).to.be.below(sent.findLast(({ length }) => length > 0).ms - 1000);
  });

  rule('elsewhere once MP_PRIO has made a subflow a backup', (stage) => {
    // Only the client's device is marked, so the server has nothing to go by but the option.
    const prepare = (lab) =>
      lab.at('300ms', () => {
        lab.links[1].devices[0].backup = true;
        lab.links[1].set({});
      });
    const { sent } = ok(stage, [{ queue: 20 }, { queue: 20 }], { reply: '2MB' }, {}, { prepare });
    expect(having(sent, 'MP_PRIO').map(({ host, link }) => `${host} ${link}`)).to.deep.equal(['client b']);
    expect(sent.findLast(({ link, length }) => link === 'b' && length > 0).ms).to.be.within(250, 320);
  });

  rule('on after a link goes down, which REMOVE_ADDR reports, and uses it again when it is back', (stage) => {
    const events = [
      { at: '300ms', link: 'b', state: 'down' },
      { at: '1s', link: 'b', state: 'up' },
    ];
    const { sent, flow } = ok(stage, [{}, {}], { reply: '3MB' }, { events });
    expect(
      having(sent, 'REMOVE_ADDR').map(({ link, ms, mptcp }) => [link, ms, mptcp[0].addr_ids]),
    ).to.deep.equal(Array(2).fill(['a', 300, [1]]));
    expect(flow.subflows.map(({ links, bytes }) => `${links} ${bytes > 0}`)).to.deep.equal([
      'a true',
      'b true',
      'b true',
    ]);
  });
});

describe("MPTCP repairs a hole at the peer's meta", () => {
  const box = (type, settings) => ({ middleboxes: [{ type, ...settings }] });
  const alone = {};
  const within = (most, links) => (stage) => {
    alone[stage] ??= ok(stage, [{}], { reply: '2MB' }).flow.seconds;
    expect(ok(stage, links, { reply: '2MB' }).flow.seconds).to.be.below(alone[stage] + most);
  };
  rule(
    'that one merged segment has left, within a second',
    within(1, [box('coalesce', { from: '500ms', count: 2 })]),
  );
  rule(
    'that 50 ms without options have left, within a second',
    within(1, [box('strip-options', { from: '500ms', until: '550ms' })]),
  );
  rule('or avoids one, where tiny segments overfill the buffer', within(1, [{ mtu: 256 }, {}]));
  rule('and gives up a path that keeps merging, within a second', within(1, [{}, box('coalesce')]));
  rule(
    'and gives up a path that has begun to strip, within a second',
    within(1, [{}, box('strip-options', { from: '500ms' })]),
  );
  rule(
    'and falls back on its only path if that keeps merging, within a second',
    within(1, [box('coalesce', { from: '500ms' })]),
  );
});

describe('a link that goes down for half a second', () => {
  for (const mptcp_path_manager of ['fullmesh', 'ndiffports', 'default']) {
    rule(`does not end a connection under ${mptcp_path_manager}`, (stage) => {
      const events = [
        { at: '500ms', link: 'a', state: 'down' },
        { at: '1s', link: 'a', state: 'up' },
      ];
      const client = { sysctl: { mptcp_path_manager } };
      expect(ok(stage, [{}], { send: 1, reply: '2MB' }, { client, events }).flow.seconds).to.be.below(4);
    });
  }
});

describe('a bad DSS checksum', () => {
  const rewrite = { middleboxes: [{ type: 'rewrite-payload', from: '300ms', count: 1 }] };

  rule('resets its subflow with MP_FAIL, and the data comes by the other', (stage) => {
    const { sent, flow } = ok(stage, [{}, rewrite], { send: '2MB' });
    expect(having(sent, 'RST')[0]).to.deep.include({
      host: 'server',
      link: 'b',
      labels: ['RST', 'ACK', 'MP_FAIL'],
    });
    expect(flow.protocol).to.equal('mptcp');
  });

  rule('on the only subflow brings MP_FAIL and an infinite mapping, and MPTCP never resumes', (stage) => {
    const { sent, flow } = ok(stage, [rewrite], { send: '2MB', reply: '100kB' });
    const [fail] = having(sent, 'MP_FAIL');
    const infinite = sent.find(({ dss }) => dss?.mapping?.data_len === 0);
    expect(infinite.dss.mapping.data_seq).to.equal(Number(BigInt.asIntN(32, fail.mptcp[0].data_seq)));
    expect(
      sent.slice(-40).filter(({ dss }) => dss?.mapping?.data_len > 0 || typeof dss?.data_ack === 'number'),
    ).to.be.empty;
    expect(having(sent, 'RST')).to.be.empty;
    expect(flow.protocol).to.equal('fallback');
  });

  rule('cannot be found with checksums off, and the run reports the changed byte', (stage) => {
    const {
      flow,
      why,
      ok: passed,
    } = observe(scenario([rewrite], { send: '1MB' }, { sysctl: { mptcp_checksum: 0 } }), stage);
    expect(flow).to.include({ complete: true, intact: false, changedBytes: 1 });
    expect(why).to.include('rewrite-payload changed a byte');
    expect(passed).to.equal(false);
  });
});
