// Situations that MPTCP's users have reported: `old` are issues of multipath-tcp/mptcp, and `next` of
// multipath-tcp/mptcp_net-next. One more, next 244, is with the checkers.

import { SHUT_WR } from '@lab/api';
import { after, IpAddress, seqDiff } from '@lab/wire';
import { expect } from 'chai';
import { meddle, optionBytes, readAll, twoHosts } from '../../support/index.ts';
import { ok, rule as situation } from './rules.ts';

const box = (type, settings) => ({ middleboxes: [{ type, ...settings }] });

describe('in the field', () => {
  situation(
    'an option that vanishes from the SYN gives plain TCP, and the report says why and where (old 428)',
    (stage) => {
      const { flow, reasons, sent } = ok(stage, [box('strip-options', { match: 'SYN' }), {}], {
        reply: '50kB',
      });
      expect(flow.protocol).to.equal('fallback');
      expect(reasons.map(({ where, reason }) => `${where}: ${reason}`)).to.deep.equal([
        'link a: strip-options removed the option of: SYN MP_CAPABLE',
        'client: the SYN/ACK has no MP_CAPABLE',
      ]);
      expect(sent.slice(1).flatMap(({ mptcp }) => mptcp)).to.be.empty;
    },
  );

  situation('a SYN that is repeated without MP_CAPABLE leaves both ends on TCP (old 12)', (stage) => {
    const middleboxes = [
      { type: 'drop', match: 'SYN MP_CAPABLE', sender: 'server' },
      { type: 'strip-options', match: 'SYN', sender: 'client', from: '500ms' },
    ];
    const { flow, why, sent } = ok(stage, [{ middleboxes }], { send: '5kB', reply: '5kB' });
    expect(flow.protocol).to.equal('fallback');
    expect(why).to.include('the SYN was repeated without MP_CAPABLE');
    expect(sent.filter((packet) => !packet.is('SYN')).flatMap(({ mptcp }) => mptcp)).to.be.empty;
  });

  situation(
    'options stripped after the handshake give an infinite mapping, and no reset (next 518)',
    (stage) => {
      for (const from of ['25ms', '30.5ms', '33ms', '39ms']) {
        for (const sizes of [
          { send: '300kB', reply: '300kB' },
          { send: 0, reply: '300kB' },
          { send: 0, reply: 0 },
        ]) {
          const { flow, sent } = ok(stage, [box('strip-options', { from }), {}], sizes);
          expect(flow.protocol, from).to.equal('fallback');
          expect(flow.subflows).to.have.length(1);
          expect(
            sent.some(({ dss }) => dss?.mapping?.data_len === 0),
            from,
            // At 25 ms the third ACK is stripped too. The server is plain TCP, and its data tells a silent client so.
          ).to.equal(from !== '25ms' || sizes.send !== 0 || sizes.reply === 0);
          expect(
            sent.filter((packet) => packet.is('RST')),
            from,
          ).to.be.empty;
        }
      }
    },
  );

  situation('a join stands though the ACK that completes it has no DSS (next 91)', (stage) => {
    const strip = box('strip-options', { match: 'DATA_ACK', sender: 'server', count: 1 });
    const { flow, why } = ok(stage, [{}, strip], { send: '500kB' });
    expect(why).to.include('strip-options removed the option of: DATA_ACK');
    expect(flow.protocol).to.equal('mptcp');
    expect(flow.subflows[1].bytes).to.be.above(100_000);
  });

  situation('a join that loses any of its options is reset, and never falls back (next 91)', (stage) => {
    for (const where of [
      { sender: 'client' },
      { sender: 'server' },
      { sender: 'client', match: ['ACK', 'MP_JOIN'] },
    ]) {
      const { flow, sent } = ok(stage, [{}, box('strip-options', where)], { send: '300kB' });
      expect(flow.protocol).to.equal('mptcp');
      expect(
        sent
          .filter(({ link }) => link === 'b')
          .map(({ labels }) => labels[0])
          .at(-1),
      ).to.equal('RST');
      expect(sent.filter(({ link, length }) => link === 'b' && length > 0)).to.be.empty;
    }
  });

  situation('unmapped data is held up to a bound, and then its subflow is reset (old 4)', (stage) => {
    const { flow, why, sent, received } = ok(
      stage,
      [{}, box('strip-options', { from: '300ms', sender: 'client' })],
      { send: '2MB' },
    );
    const reset = sent.find((packet) => packet.is('RST'));
    const unmapped = received.filter(({ link, dss, ms }) => link === 'b' && !dss && ms <= reset.ms);
    expect(reset).to.include({ host: 'server', link: 'b' });
    expect(unmapped.reduce((sum, { length }) => sum + length, 0)).to.be.within(65536, 65536 + 1428);
    expect(why).to.include('too much data came without a mapping');
    expect(flow.protocol).to.equal('mptcp');
  });

  situation('a mapping that covers only the tail of a segment delivers that tail (old 33)', (stage) => {
    const { flow, why, sent, received } = ok(
      stage,
      [box('coalesce', { dss: 'last', from: '200ms', count: 1, match: 'DATA' }), {}],
      { send: '1MB' },
    );
    const merged = received.find(({ length }) => length > 1500);
    const timesSent = (data_seq) =>
      sent.filter(({ dss, host }) => host === 'client' && dss?.mapping?.data_seq === data_seq).length;
    expect(merged.dss.mapping.data_len).to.be.below(merged.length);
    expect(why).to.include('data came without a mapping');
    expect(timesSent(merged.dss.mapping.data_seq)).to.equal(1);
    expect(timesSent(sent.find(({ seq }) => seq === merged.seq).dss.mapping.data_seq)).to.be.above(1);
    expect(flow.protocol).to.equal('mptcp');
  });

  situation(
    'an infinite mapping that starts before data already received delivers each byte once (old 31)',
    (stage) => {
      const { flow, received } = ok(stage, [box('strip-options', { from: '25ms', sender: 'server' })], {
        send: '100kB',
      });
      const atServer = received.filter(({ host }) => host === 'server');
      const index = atServer.findIndex(({ dss }) => dss?.mapping?.data_len === 0);
      expect(atServer[index].dss.mapping.subseq).to.equal(1);
      expect(atServer.slice(0, index).filter(({ length }) => length > 0)).to.have.length.above(5);
      expect(flow).to.include({ protocol: 'fallback', sent: 100_000 });
    },
  );

  situation(
    'a first subflow on the backup interface carries no data once a regular one is up (old 79)',
    (stage) => {
      const { flow, sent } = ok(stage, [{ backup: true, delay: '5ms' }, {}], {
        send: '500kB',
        reply: '500kB',
      });
      const joined = sent.find((packet) => packet.link === 'b' && packet.length > 0).ms;
      expect(sent.filter(({ link, length, ms }) => link === 'a' && length > 0 && ms > joined)).to.be.empty;
      expect(sent.some((packet) => packet.link === 'a' && packet.is('MP_PRIO'))).to.equal(true);
      expect(flow.subflows[1].bytes).to.be.above(800_000);
    },
  );

  situation(
    'a connection goes on when its only path goes down and another comes up later (old 155)',
    (stage) => {
      const events = [
        { at: '200ms', link: 'a', state: 'down' },
        { at: '30s', link: 'b', state: 'up' },
      ];
      const { flow } = ok(stage, [{}, { state: 'down' }], { send: '100kB', reply: '1MB' }, { events });
      expect(flow.subflows.map(({ links }) => links[0])).to.deep.equal(['a', 'b']);
      expect(flow.seconds).to.be.within(30, 32);
    },
  );

  const dark = (stage, send) =>
    ok(stage, [{}, { rate: '2Mbit' }], { send }, { events: [{ at: '300ms', link: 'a', loss: '100%' }] });

  situation('a subflow that has gone dark keeps retransmitting until it is given up (next 240)', (stage) => {
    const { flow, sent, reasons } = dark(stage, '1MB');
    const retries = sent.filter(
      ({ link, host, length, ms }) => link === 'a' && host === 'client' && length > 0 && ms > 500,
    );
    expect(flow.seconds).to.be.below(5);
    expect(retries.length).to.be.at.least(7);
    expect(new Set(retries.map(({ seq }) => seq)).size).to.equal(1);
    expect(
      reasons.find(({ where, reason }) => where === 'client' && reason.startsWith('given up')).seconds,
    ).to.be.above(60);
  });

  situation(
    'a subflow that times out again and again has no acknowledged data reinjected (old 78)',
    (stage) => {
      const { sent, received } = dark(stage, '3MB');
      const acks = received.filter(({ host, dss }) => host === 'client' && dss);
      const onB = sent.filter(({ link, host, length }) => link === 'b' && host === 'client' && length > 0);
      const firstSendings = [...new Map(onB.toReversed().map((packet) => [packet.seq, packet])).values()];
      expect(
        sent.filter(({ link, length, ms }) => link === 'a' && length > 0 && ms > 500 && ms < onB.at(-1).ms)
          .length,
      ).to.be.at.least(3);
      expect(new Set(firstSendings.map(({ dss }) => dss.mapping.data_seq)).size).to.equal(
        firstSendings.length,
      );
      for (const { ms, dss } of firstSendings) {
        expect(after(acks.findLast((ack) => ack.ms < ms).dss.data_ack, dss.mapping.data_seq)).to.equal(false);
      }
    },
  );

  situation('the id, not the address, names an endpoint behind a NAT (old 8)', (stage) => {
    const signals = [
      [200, { subtype: 'ADD_ADDR', addr_id: 1, address: IpAddress.parse('10.0.1.1'), port: null }],
      [400, { subtype: 'REMOVE_ADDR', addr_ids: [1] }],
    ];
    let known;
    const prepare = (lab) => {
      meddle(lab.links[0], 0, (packet) => {
        if (packet.is('ADD_ADDR')) return [];
        if (packet.length > 0 || packet.is('SACK') || !(packet.ms > signals[0]?.[0])) return packet;
        return { ...packet, options: [...packet.options, optionBytes(signals.shift()[1])] };
      });
      lab.at(
        '350ms',
        () =>
          (known = `${[...lab.hosts[1].net.liveSocks].find(({ role }) => role === 'subflow').mpcb.remote_addresses.get(1).address}`),
      );
    };
    const { flow, sent } = ok(stage, [{}, box('nat')], { reply: '2MB' }, {}, { prepare });
    const reset = sent.find((packet) => packet.is('RST'));
    expect(known).to.equal('10.0.1.101');
    expect(flow.subflows).to.have.length(2);
    expect([reset.host, `${reset.daddr}`, reset.ms > 400]).to.deep.equal(['server', '10.0.1.101', true]);
  });

  situation('ndiffports stops at 32 subflows, and a further join is reset (old 105)', (stage) => {
    let join;
    const prepare = (lab) =>
      meddle(lab.links[0], 0, (packet) => {
        if (packet.is('SYN', 'MP_JOIN') && join === undefined) join = packet;
        if (!join || packet.ms < 300) return packet;
        const extra = { ...join, source: 999 };
        join = null;
        return [packet, extra];
      });
    const sysctl = { mptcp_path_manager: 'ndiffports', mptcp_ndiffports: 40 };
    const { flow, sent, why } = ok(stage, [{ queue: 2000 }], { reply: '2MB' }, { sysctl }, { prepare });
    expect(flow.subflows).to.have.length(32);
    expect(flow.subflows.every(({ bytes }) => bytes > 0)).to.equal(true);
    expect(sent.filter(({ dest }) => dest === 999).map(({ labels }) => labels[0])).to.deep.equal(['RST']);
    expect(why).to.include('a join came for a connection that has 32 subflows');
  });

  /** Loses each ACK that reopens the window, unless `spares` says otherwise. */
  function loseUpdates(link, spares) {
    const state = { closed: false, lost: 0 };
    meddle(link, 1, (packet) => {
      if (state.closed && packet.window > 0 && !spares(packet)) return (state.lost++, []);
      state.closed = packet.window === 0 && !packet.is('RST');
    });
    return state;
  }

  situation(
    'probes end the stall when the last push has filled the window and the update is lost (next 211)',
    (stage) => {
      let state;
      let probed = -Infinity;
      const prepare = (lab) => {
        meddle(lab.links[0], 0, (packet) => void (packet.length === 0 && (probed = packet.ms)));
        state = loseUpdates(lab.links[0], ({ ms }) => ms - probed < 20);
      };
      const { lab } = ok(
        stage,
        [{ loss: '2%' }],
        { send: '60kB', rcvbuf: '6kB', read_pause: '1s' },
        {},
        { prepare, trace: true },
      );
      expect(state.lost).to.be.above(0);
      const probe = stage === 'userspace' ? 'sys_setsockopt >> tcp_transmit_skb' : 'tcp_xmit_probe_skb';
      expect(lab.trace.calls(`mptcp_write_wakeup > ${probe}`)).not.to.be.empty;
    },
  );

  situation(
    'a fast subflow that last heard a closed window is used again once the shared one opens (old 326)',
    (stage) => {
      let heard;
      let usedAgain = 0;
      const prepare = (lab) => {
        let used = false;
        heard = loseUpdates(lab.links[0], () => used && !(used = false));
        meddle(lab.links[0], 0, (packet) => {
          used ||= heard.closed && (packet.length > 0 || packet.is('FIN'));
          if (heard.closed && packet.length > 0) usedAgain++;
        });
      };
      ok(
        stage,
        [{ delay: '2ms' }, { delay: '30ms' }],
        { send: '100kB', rcvbuf: '8kB', read_pause: '1s' },
        {},
        { prepare },
      );
      expect(heard.lost).to.be.above(0);
      expect(usedAgain).to.be.above(0);
    },
  );

  situation(
    "a socket that was closed before the peer's DATA_FIN lives on to acknowledge it (next 92)",
    (stage) => {
      const { converse, sent, lab } = twoHosts(stage, [{}, {}]);
      converse(
        (sys, fd) => sys.send(fd, 'bye'),
        function* (sys, fd) {
          yield* readAll(sys, fd);
          yield* sys.sleep('5s');
        },
      );
      const fin = sent.find((packet) => packet.host === 'server' && packet.is('DATA_FIN'));
      const answer = sent.find(({ host, ms }) => host === 'client' && ms > fin.ms);
      expect(lab.trace.on('client').calls('mptcp_close')[0].t / 1e6).to.be.below(fin.ms - 4000);
      expect(seqDiff(answer.dss.data_ack, fin.dss.mapping.data_seq)).to.equal(1);
      expect(sent.filter((packet) => packet.is('RST'))).to.be.empty;
    },
  );

  situation(
    'a DATA_FIN on an empty segment wakes a sleeping reader with the end of the file (next 84)',
    (stage) => {
      const { converse, received } = twoHosts(stage);
      const [, [length, woke]] = converse(
        function* (sys, fd) {
          yield* sys.sleep('1s');
          yield* sys.shutdown(fd, SHUT_WR);
          yield* sys.sleep('1s');
        },
        function* (sys, fd) {
          return [(yield* sys.recv(fd, 10)).length, sys.now];
        },
      );
      const fin = received.find((packet) => packet.is('DATA_FIN'));
      expect(fin.length).to.equal(0);
      expect(fin.dss.mapping).to.include({ subseq: 0, data_len: 1 });
      expect(length).to.equal(0);
      expect(woke * 1000).to.be.closeTo(fin.ms, 1e-6);
    },
  );
});
