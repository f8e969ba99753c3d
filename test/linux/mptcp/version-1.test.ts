// RFC 8684, where it differs from RFC 6824.

import { run, Script } from '@lab/api';
import { Meter } from '@lab/experiments';
import { withDefaults } from '@lab/input';
import { planScenario } from '@lab/scenario';
import { addAddrHmac, deriveKey, TCPHDR_RST } from '@lab/wire';
import { expect } from 'chai';
import { listen, meddle, MPTCP_STAGES, observe, optionBytes, scenario } from '../../support/index.ts';
import { drop, having, ok, rule } from './rules.ts';

const V1 = { sysctl: { mptcp_version: 1 } };
const optionOf = (packet, subtype) => packet.mptcp.find((option) => option.subtype === subtype);
const from = (packets, sender) => packets.filter(({ host }) => host === sender);
const withOption = (packet, option) => ({
  ...packet,
  options: [...packet.options.filter(([kind]) => kind !== 30), optionBytes(option)],
});

describe('MPTCP version 1', () => {
  rule(
    "keeps the client's key out of the SYN, and sends it with the first data in place of a DSS",
    (stage) => {
      const { sent, flow } = ok(stage, [{}, {}], { send: '200kB', reply: '200kB' }, V1);
      const [syn, synack, ack, data, ...more] = having(sent, 'MP_CAPABLE');
      const [client, server] = [ack, synack].map((packet) => optionOf(packet, 'MP_CAPABLE').sender_key);
      expect(optionOf(syn, 'MP_CAPABLE')).to.include({ version: 1, sender_key: null });
      expect(data.mptcp).to.have.length(1);
      expect(data.mptcp[0]).to.nested.include({
        sender_key: client,
        receiver_key: server,
        'data.data_len': data.length,
      });
      expect(data.bytes).to.have.length(1500);
      expect(more).to.be.empty;
      expect(optionOf(having(sent, 'MP_JOIN')[0], 'MP_JOIN').token).to.equal(deriveKey(server, 1).token);
      expect(flow.subflows.map(({ bytes }) => bytes > 0)).to.deep.equal([true, true]);
    },
  );

  rule('opens though the third ACK is lost, whichever side speaks first', (stage) => {
    for (const flow of [{ send: '9kB' }, { send: 0, reply: '9kB' }]) {
      const links = [drop(['ACK', 'MP_CAPABLE'], 1, { sender: 'client' })];
      expect(ok(stage, links, flow, V1).flow.protocol).to.equal('mptcp');
    }
  });

  rule("falls back, as Linux does, if the first segment to arrive lacks the client's key", (stage) => {
    const { flow } = ok(stage, [drop(['ACK', 'MP_CAPABLE'], 2, { sender: 'client' })], { send: '9kB' }, V1);
    expect(flow.protocol).to.equal('fallback');
  });

  rule('falls back against version 0 in either role, and says why', (stage) => {
    for (const [hosts, offered] of [
      [{ client: V1 }, 1],
      [{ server: V1 }, 0],
    ]) {
      const { flow, why, sent } = ok(stage, [{}, {}], { reply: '10kB' }, hosts);
      expect(flow.protocol).to.equal('fallback');
      expect(why).to.include(
        `the SYN offers MPTCP version ${offered}, and this host speaks version ${1 - offered}`,
      );
      expect(sent.filter(({ mptcp }) => mptcp.length > 0)).to.have.length(1);
    }
  });

  rule('announces an address until it is echoed', (stage) => {
    const announced = (links) => {
      const { sent } = ok(
        stage,
        links,
        { reply: '100kB', read_pause: '1s' },
        { ...V1, client: { sysctl: { mptcp_version: 1, mptcp_path_manager: 'default' } } },
      );
      return having(sent, 'ADD_ADDR').map((packet) =>
        optionOf(packet, 'ADD_ADDR').echo ? 'echo' : packet.host,
      );
    };
    expect(announced([{}, { family: 'ipv6' }])).to.deep.equal(['server', 'echo']);
    expect(announced([drop('ADD_ADDR', 1, { sender: 'client' }), {}])).to.deep.equal([
      'server',
      'echo',
      'server',
      'echo',
    ]);
  });

  rule('ignores an announcement whose HMAC is wrong', (stage) => {
    const prepare = (lab) =>
      meddle(lab.links[0], 1, (packet) => {
        if (packet.is('ADD_ADDR') && !optionOf(packet, 'ADD_ADDR').echo) packet.options.at(-1)[8] ^= 1;
      });
    const { why, flow } = ok(stage, [{}, {}], { reply: '100kB' }, V1, { prepare });
    expect(why).to.include('ADD_ADDR with a wrong HMAC');
    expect(flow.subflows).to.have.length(1);
  });

  rule('joins at the port that is announced', (stage) => {
    const prepare = (lab) => {
      let keys;
      meddle(lab.links[0], 0, (packet) => void (keys = optionOf(packet, 'MP_CAPABLE') ?? keys));
      meddle(lab.links[0], 1, (packet) => {
        const option = { ...optionOf(packet, 'ADD_ADDR'), port: 8685 };
        if (option.hmac)
          return withOption(packet, {
            ...option,
            hmac: addAddrHmac(keys.receiver_key, keys.sender_key, option),
          });
      });
    };
    const { sent } = ok(stage, [{}, {}], { reply: '100kB' }, V1, { prepare });
    expect(having(sent, 'SYN', 'MP_JOIN')[0].dest).to.equal(8685);
    expect(
      from(sent, 'client')
        .flatMap(({ mptcp }) => mptcp)
        .find(({ echo }) => echo),
    ).to.include({ port: 8685 });
  });

  rule('opens no join to the first address of a peer that has forbidden it', (stage) => {
    const prepare = (lab) =>
      meddle(lab.links[0], 1, (packet) => {
        if (packet.is('SYN')) return withOption(packet, { ...packet.mptcp[0], deny_join_id0: true });
      });
    const hosts = { sysctl: { mptcp_version: 1, mptcp_path_manager: 'ndiffports' } };
    expect(having(ok(stage, [{}], { reply: '50kB' }, hosts).sent, 'MP_JOIN')).not.to.be.empty;
    expect(having(ok(stage, [{}], { reply: '50kB' }, hosts, { prepare }).sent, 'MP_JOIN')).to.be.empty;
  });

  rule('says in a RST why, and the peer reports it', (stage) => {
    const links = [{}, { middleboxes: [{ type: 'rewrite-payload', count: 1 }] }];
    const { sent, why } = ok(stage, links, { reply: '300kB' }, V1);
    expect(having(sent, 'RST', 'MP_FAIL')[0].mptcp[1]).to.deep.equal({
      subtype: 'MP_TCPRST',
      transient: false,
      reason: 6,
    });
    expect(why).to.include("the peer's MP_TCPRST says: middlebox interference");
  });

  rule('ends the whole connection at one RST with MP_FASTCLOSE, but only with the right key', (stage) => {
    const outcome = (mistake) => {
      const prepare = (lab) => {
        let key;
        meddle(lab.links[0], 0, (packet) => void (key = optionOf(packet, 'MP_CAPABLE')?.sender_key ?? key));
        meddle(lab.links[1], 1, (packet) => {
          const reset = { ...packet, flags: TCPHDR_RST, payload: new Uint8Array() };
          if (packet.length > 0)
            return withOption(reset, { subtype: 'MP_FASTCLOSE', receiver_key: key ^ mistake });
        });
      };
      const { flow, violations } = observe(scenario([{}, {}], { reply: '300kB' }, V1), stage, { prepare });
      expect(violations).to.be.empty;
      return flow.error;
    };
    expect([outcome(0n), outcome(1n)]).to.deep.equal(['ECONNRESET', null]);
  });

  it('works between the first stage and each other', () => {
    for (const [client, server] of MPTCP_STAGES.flatMap((stage) => [
      ['legacy', stage],
      [stage, 'legacy'],
    ])) {
      const hosts = { ...V1, client: { stage: client }, server: { stage: server } };
      const { flow } = ok(
        'legacy',
        [{ loss: '1%' }, { loss: '1%' }],
        { send: '100kB', reply: '100kB' },
        hosts,
      );
      expect(flow).to.include({ protocol: 'mptcp' });
      expect(flow.subflows).to.have.length(2);
    }
  });

  it('has SHA-256 in its traces, where version 0 has SHA-1', () => {
    const hashes = (hosts) =>
      new Set(
        run(scenario([{}, {}], { reply: '50kB' }, hosts))
          .trace.calls('mptcp_*_sha*')
          .map(({ fn }) => fn),
      );
    expect([...hashes(V1)]).to.deep.equal(['mptcp_key_sha256', 'mptcp_hmac_sha256']);
    expect([...hashes({})]).to.deep.equal(['mptcp_key_sha1', 'mptcp_hmac_sha1']);
  });

  it('is plotted from its first byte, which has no DSS', () => {
    for (const send of [1000, 50_000]) {
      const spec = scenario([{}], { send }, V1);
      const meter = new Meter(planScenario(spec, withDefaults()));
      run(spec, { onPacket: meter.onPacket, trace: false });
      const [{ bytes, sequence }] = meter.series().subflows;
      expect([bytes, sequence.at(-1)[1]]).to.deep.equal([send, send]);
    }
  });

  it('is what a scripted peer speaks to a host that does', () => {
    const script = new Script({ stage: 'refactored', ...V1 });
    script.call(listen);
    script.inject({ flags: 'S', mptcp: 'MP_CAPABLE' });
    script.expectSegment({ flags: 'S.', mptcp: 'MP_CAPABLE' });
    script.inject({ len: 10, mptcp: 'MP_CAPABLE' });
    script.expectQueue('meta', 'receive', [10]);
  });
});
