import { seqDiff } from '@lab/wire';
import { expect } from 'chai';
import { meddle } from '../../support/index.ts';
import { drop, having, ok, rule } from './rules.ts';

describe('MPTCP opens', () => {
  rule('no second subflow before a DATA_ACK has come back', (stage) => {
    const { sent, received } = ok(stage, [{}, {}], { send: '100kB' });
    const first = sent.find(({ length }) => length > 0).dss.mapping.data_seq;
    const acked = received.find(
      ({ host, dss }) => host === 'client' && dss && seqDiff(dss.data_ack, first) > 0,
    );
    expect(having(sent, 'MP_JOIN')[0].ms).to.be.at.least(acked.ms);
  });

  rule('as TCP after three SYNs with MP_CAPABLE have gone unanswered', (stage) => {
    const { flow, sent } = ok(stage, [{ middleboxes: [{ type: 'drop-options' }] }], { reply: '10kB' });
    expect(
      having(sent, 'SYN')
        .slice(0, 4)
        .map((syn) => syn.is('MP_CAPABLE')),
    ).to.deep.equal([true, true, true, false]);
    expect(flow.protocol).to.equal('fallback');
  });

  rule('as TCP where a sysctl says so, at either end', (stage) => {
    const off = { sysctl: { mptcp_enabled: 0 } };
    expect(ok(stage, [{}, {}], { reply: '10kB' }, { client: off }).flow.protocol).to.equal('tcp');
    expect(ok(stage, [{}, {}], { reply: '10kB' }, { server: off }).flow.protocol).to.equal('fallback');
  });

  rule('as MPTCP though the third ACK is lost', (stage) => {
    expect(
      ok(stage, [drop(['ACK', 'MP_CAPABLE'], 1, { sender: 'client' })], { send: '9kB' }).flow.protocol,
    ).to.equal('mptcp');
  });

  rule('with checksums if either end wants them', (stage) => {
    const off = { sysctl: { mptcp_checksum: 0 } };
    const used = (hosts) =>
      having(ok(stage, [{}], { send: 10 }, hosts).sent, 'DSS').map(({ dss }) => dss.mapping.csum !== null);
    expect([...used({ client: off }), ...used({ server: off })]).not.to.include(false);
    expect(used({ client: off, server: off })).not.to.include(true);
  });

  rule(
    'a join whose third ACK is lost, by repeating that ACK and sending no data until it is answered',
    (stage) => {
      const { sent, flow } = ok(stage, [{}, drop(['ACK', 'MP_JOIN'], 2, { sender: 'client' })], {
        send: '3MB',
      });
      const onB = sent.filter(({ link, host }) => link === 'b' && host === 'client');
      expect(onB.slice(1, 4).map(({ labels }) => labels.join(' '))).to.deep.equal(
        Array(3).fill('ACK MP_JOIN'),
      );
      expect(onB[2].ms - onB[1].ms).to.be.closeTo(220, 5);
      expect(flow.subflows[1].bytes).to.be.above(0);
    },
  );

  rule('no join with a wrong HMAC or an unknown token', (stage) => {
    for (const [side, step, reason] of [
      [1, 'synack', 'wrong HMAC'],
      [0, 'ack', 'is refused'],
      [0, 'syn', 'unknown token|no socket'],
    ]) {
      const prepare = (lab) =>
        meddle(lab.links[1], side, (packet) => {
          if (packet.mptcp[0]?.step === step) packet.options.at(-1)[5] ^= 1;
        });
      const { why, sent } = ok(stage, [{}, {}], { send: '200kB' }, {}, { prepare });
      expect(why.join()).to.match(new RegExp(reason));
      expect(sent.filter(({ link, length }) => link === 'b' && length > 0)).to.be.empty;
    }
  });

  rule('a subflow though the first ADD_ADDR is lost', (stage) => {
    expect(
      ok(stage, [drop('ADD_ADDR', 1, { sender: 'server' }), {}], { reply: '2MB' }).flow.subflows,
    ).to.have.length(2);
  });

  rule('IPv4 and IPv6 subflows of unequal MSS in one connection, whichever is first', (stage) => {
    for (const links of [
      [{ mtu: 9000 }, { family: 'ipv6', mtu: 1280 }],
      [{ family: 'ipv6', mtu: 1280 }, { mtu: 576 }],
    ]) {
      const { flow, sent } = ok(stage, links, { send: '300kB', reply: '300kB' });
      expect(flow.subflows.map(({ bytes }) => bytes > 50_000)).to.deep.equal([true, true]);
      expect(sent.filter(({ link, bytes }) => bytes.length > links[link === 'a' ? 0 : 1].mtu)).to.be.empty;
    }
  });
});
