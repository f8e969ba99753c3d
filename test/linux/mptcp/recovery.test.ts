// TCP's recovery and timers, on plain connections and on subflows.

import { Script } from '@lab/api';
import { kernelFor } from '@lab/emulator';
import { expect } from 'chai';
import { expectOk, meddle, observe, onEach, open, scenario, STAGES } from '../../support/index.ts';
import { drop, ok, rule } from './rules.ts';

const dataFrom = ({ sent }, from) => sent.filter(({ host, length }) => host === from && length > 0);

describe('on every stage', () => {
  onEach(STAGES, 'a sender starts slowly again after idling (RFC 5681, section 4.1)', (stage) => {
    const line = { rate: '100Mbit', delay: '50ms', queue: 1000 };
    const result = ok(stage, [line], { send: 300, reply: '60kB', repeat: 2, interval: '8s' });
    const second = dataFrom(result, 'server').filter(({ ms }) => ms > 8000);
    expect(second.filter(({ ms }) => ms < second[0].ms + 50)).to.have.length(10);
  });

  onEach(STAGES, 'one segment follows two lost SYNs, and ten follow one (RFC 5681, section 3.1)', (stage) => {
    const firstFlights = [1, 2].map((count) => {
      const data = dataFrom(ok(stage, [drop('SYN', count)], { send: '20kB' }), 'client');
      return data.filter(({ ms }) => ms < data[0].ms + 15).length;
    });
    expect(firstFlights).to.deep.equal([10, 1]);
  });

  onEach(STAGES, 'a sender gives up soon after TCP_USER_TIMEOUT', (stage) => {
    const events = [{ at: '100ms', link: 'a', loss: '100%' }];
    const { flow, reasons } = observe(scenario([{}], { send: '1MB', user_timeout: '3s' }, { events }), stage);
    expect(flow.error).to.equal('ETIMEDOUT');
    expect(reasons.findLast(({ where }) => where === 'client').seconds).to.be.within(3, 8);
  });

  onEach(STAGES, 'data whose ACK is far in the past draws a challenge (RFC 5961, section 5.2)', (stage) => {
    const script = new Script({ stage });
    const mptcp = stage === 'tcp' ? 'none' : 'MP_CAPABLE';
    const fd = script.call(open);
    const connecting = script.start((sys) => sys.connect(fd, script.remote, 80));
    script.expectSegment({ flags: 'S', mptcp });
    script.inject({ flags: 'S.', mptcp });
    script.expectSegment({ flags: '.', ack: 1 });
    script.finish(connecting);
    script.inject({ seq: 1, len: 100, ack: 2 ** 32 - 2 ** 30 });
    script.expectSegment({ ack: 1, len: 0 }, { after: '0ms' });
    script.expectCalls('tcp_ack > tcp_send_challenge_ack');
  });
});

describe('a subflow', () => {
  rule('that is dead is given up within 200 s of the close', (stage) => {
    const { reasons } = ok(
      stage,
      [{ delay: '8ms' }, { delay: '30ms' }],
      { send: 120, reply: 120, repeat: 10, interval: '200ms' },
      { events: [{ at: '1s', link: 'a', loss: '100%' }] },
    );
    const givenUp = reasons.filter(({ reason }) => reason.startsWith('given up'));
    expect(givenUp).to.have.length(2);
    for (const { seconds } of givenUp) expect(seconds).to.be.within(100, 200);
  });

  rule('takes no ADD_ADDR for a duplicate ACK (RFC 8684, section 3.4.1)', (stage) => {
    const result = ok(stage, [{}, {}, {}, {}, {}], { send: 100, reply: '60kB' }, { sysctl: { tcp_sack: 0 } });
    const places = dataFrom(result, 'server').map(({ link, seq }) => `${link} ${seq}`);
    expect(result.sent.filter((packet) => packet.is('ADD_ADDR'))).to.have.length.at.least(4);
    expect(new Set(places).size).to.equal(places.length);
  });

  rule('repairs a lost tail by a probe that has the same mapping', (stage) => {
    let count = 0;
    const prepare = (lab) =>
      meddle(lab.links[0], 0, (packet) => (packet.length > 0 && [5, 6].includes(++count) ? [] : packet));
    const spec = scenario([{}], { send: 8000, reply: 1 });
    const result = observe(spec, stage, { prepare, trace: true });
    expectOk(result);
    expect(result.lab.trace.calls('tcp_send_loss_probe > __tcp_retransmit_skb')).to.have.length(1);
    expect(result.lab.trace.calls('tcp_enter_loss')).to.be.empty;
    const data = dataFrom(result, 'client');
    expect(data.filter(({ dss }) => !dss?.mapping)).to.be.empty;
    expect(result.flow.protocol).to.equal('mptcp');
  });

  it('counts with its threshold towards the coupled increase during fast retransmit (RFC 6356, section 3)', () => {
    const { mptcp_ccc_recalc_alpha: alpha } = kernelFor('refactored', false);
    const steady = { snd_cwnd: 20, snd_ssthresh: 10, srtt: 30, icsk_ca_state: 'Open' };
    const repairing = { snd_cwnd: 3, snd_ssthresh: 20, srtt: 30, icsk_ca_state: 'Recovery' };
    expect(alpha([steady, repairing])).to.be.closeTo(0.5, 1e-12);
  });
});
