import { kernelFor } from '@lab/emulator';
import { cpu } from '@lab/kernel';
import { expect } from 'chai';
import { expectOk, MPTCP_STAGES, observe, onEach, runOk, scenario } from '../../support/index.ts';

const dataOf = ({ sent }) => sent.filter((packet) => packet.host === 'client' && packet.length > 0);

describe('the round-robin scheduler', () => {
  onEach(
    ['legacy', 'refactored'],
    'takes turns while every subflow has room, whatever their delays',
    (stage) => {
      const links = [{ delay: '5ms' }, { delay: '10ms' }, { delay: '15ms' }];
      const sysctl = { mptcp_scheduler: 'roundrobin' };
      // The request takes long enough for the joins, so the reply finds three empty windows.
      const result = observe(scenario(links, { send: '100kB', reply: '20kB' }, { sysctl }), stage);
      const order = result.sent
        .filter(({ host, length }) => host === 'server' && length > 0)
        .map(({ link }) => link);
      expect(order.slice(0, 3)).to.have.members(['a', 'b', 'c']);
      expect(order.slice(3)).to.deep.equal(order.slice(0, -3));
    },
  );
});

describe('the redundant scheduler', () => {
  const sysctl = { mptcp_scheduler: 'redundant' };

  onEach(MPTCP_STAGES, 'sends a reply on both subflows, and it arrives once', (stage) => {
    const result = observe(scenario([{}, {}], { send: '100kB', reply: '50kB' }, { sysctl }), stage);
    expectOk(result);
    const [a, b] = ['a', 'b'].map((name) =>
      result.sent
        .filter(({ host, link, length }) => host === 'server' && link === name && length > 0)
        .map(({ dss }) => dss.mapping.data_seq),
    );
    expect(a).to.have.length.above(34).and.deep.equal(b);
  });

  const seconds = (links, rest) =>
    runOk(scenario(links, { send: '600kB' }, rest), { trace: false }).flows.flow.seconds;

  it('is as fast as the fastest path, however slow the other', () => {
    expect(seconds([{}, { rate: '500kbit', delay: '100ms' }], { sysctl })).to.be.closeTo(seconds([{}]), 0.01);
  });

  it('loses no time when a path fails silently', () => {
    const events = [{ at: '250ms', link: 'a', loss: '100%' }];
    expect(seconds([{}, {}], { sysctl, events })).to.be.closeTo(seconds([{}, {}], { sysctl }), 0.05);
  });

  it('leaves a backup subflow alone', () => {
    const result = observe(scenario([{}, { backup: true }], { send: '200kB' }, { sysctl }), 'refactored');
    expect([...new Set(dataOf(result).map(({ link }) => link))]).to.deep.equal(['a']);
  });
});

describe('CUBIC', () => {
  const { cubictcp } = kernelFor('tcp', false);

  /** A sender without a network: each round trip acknowledges its whole window, a segment at a time. */
  function sender(snd_cwnd, rtt) {
    const clock = { now: 0 };
    const sk = { snd_cwnd, snd_ssthresh: 2, srtt: rtt * 1e9 };
    cpu.net = { clock };
    return {
      sk,
      lose: () => (sk.snd_cwnd = sk.snd_ssthresh = cubictcp.ssthresh(sk)),
      idle: (seconds) => (clock.now += seconds * 1e9),
      after(seconds) {
        for (const end = clock.now + seconds * 1e9; clock.now < end; clock.now += sk.srtt / sk.snd_cwnd)
          cubictcp.cong_avoid(sk, 1);
        return sk.snd_cwnd;
      },
    };
  }

  it('falls to 0.7 of the window, and follows 0.4 (t - K)^3 + W_max whatever the round trip', () => {
    for (const rtt of [0.1, 0.2]) {
      const { lose, after } = sender(2304, rtt);
      expect(lose()).to.equal(1613);
      // K is the cube root of 2304 * 0.3 / 0.4.
      for (let t = 4; t <= 20; t += 4) expect(after(4)).to.be.closeTo(0.4 * (t - 12) ** 3 + 2304, 4);
    }
  });

  it('gains 0.53 segments in a round trip where the cubic would be slower than Reno', () => {
    const { lose, after } = sender(100, 0.01);
    lose();
    expect(after(1)).to.be.closeTo(70 + (100 * 0.9) / 1.7, 1);
  });

  it('levels off at 0.85 of a window that was smaller than at the loss before', () => {
    const { lose, after } = sender(1000, 0.2);
    lose();
    lose();
    expect(after(Math.cbrt((595 - 490) / 0.4))).to.be.closeTo(595, 1);
  });

  it('does not count idle time', () => {
    const { lose, after, idle } = sender(2304, 0.1);
    lose();
    after(6);
    idle(60);
    expect(after(6)).to.be.closeTo(2304, 2);
  });

  it('starts a new curve from the threshold after a timeout', () => {
    const { sk, lose, after } = sender(1000, 0.2);
    lose();
    for (sk.snd_cwnd = 1; sk.snd_cwnd < 700;) cubictcp.cong_avoid(sk, 1);
    expect(after(5)).to.be.closeTo(700 + 0.4 * 5 ** 3, 3);
  });

  it('fills a long, fat pipe sooner than Reno after a loss', () => {
    const link = {
      rate: '50Mbit',
      delay: '100ms',
      queue: 2000,
      middleboxes: [{ type: 'drop', match: 'DATA', from: '700ms', count: 1 }],
    };
    const [reno, cubic] = ['reno', 'cubic'].map(
      (tcp_congestion_control) =>
        runOk(scenario([link], { send: '8MB' }, { sysctl: { tcp_congestion_control } }), {
          stage: 'tcp',
          trace: false,
        }).flows.flow.seconds,
    );
    expect(cubic).to.be.below(0.6 * reno);
  });
});

describe('OLIA', () => {
  const { mptcp_olia } = kernelFor('refactored', false);

  /** Subflows in congestion avoidance, by window, round trip and bytes since their last loss. */
  function subflows(...paths) {
    const mpcb = {};
    const common = { mpc: true, mpcb, mptcp: {}, sk_state: 'ESTABLISHED', snd_ssthresh: 2, snd_cwnd_cnt: 0 };
    return (mpcb.connection_list = paths.map(([snd_cwnd, srtt, bytes_acked]) => ({
      ...common,
      snd_cwnd,
      srtt,
      bytes_acked,
    })));
  }

  /** The change of the window for each ACK. */
  function slope(sk) {
    const before = sk.snd_cwnd;
    let acks = 0;
    for (; sk.snd_cwnd === before; acks++) mptcp_olia.cong_avoid(sk, 1);
    const step = sk.snd_cwnd - before;
    sk.snd_cwnd = before;
    return step / acks;
  }

  it('grows by (w / rtt^2) / (sum of w / rtt)^2 while the best path has the largest window', () => {
    const [a, b] = subflows([300, 10, 9e6], [100, 20, 1e6]);
    expect(slope(a)).to.be.closeTo(3 / 35 ** 2, 1e-5);
    expect(slope(b)).to.be.closeTo(0.25 / 35 ** 2, 1e-6);
  });

  it('moves window from the largest to a better path, and leaves the third to the coupling', () => {
    const [a, b, c] = subflows([300, 10, 1e6], [100, 10, 9e6], [200, 10, 1e6]);
    expect(slope(a))
      .to.be.closeTo(300 / 600 ** 2 - 1 / 3 / 300, 1e-6)
      .and.below(0);
    expect(slope(b)).to.be.closeTo(100 / 600 ** 2 + 1 / 3 / 100, 2e-5);
    expect(slope(c)).to.be.closeTo(200 / 600 ** 2, 1e-6);
  });

  it('judges a path by the longer of its last two stretches without loss', () => {
    const [, b] = subflows([300, 10, 1e6], [100, 10, 9e6]);
    expect(mptcp_olia.ssthresh(b)).to.equal(50);
    expect(slope(b)).to.be.closeTo(100 / 400 ** 2 + 1 / 2 / 100, 4e-5);
    mptcp_olia.ssthresh(b);
    expect(slope(b)).to.be.closeTo(100 / 400 ** 2, 1e-6);
  });

  const wire = (links, tcp_congestion_control, send, seed = 1) =>
    runOk(scenario(links, { send }, { seed, sysctl: { tcp_congestion_control } }), { trace: false });

  it('is Reno on one path', () => {
    const [olia, reno] = ['olia', 'reno'].map(
      (name) => wire([{ loss: '1%' }], name, '1MB').fingerprints.wire,
    );
    expect(olia).to.equal(reno);
  });

  it('leaves less than half of what Reno does on a path with ten times the loss', () => {
    const links = [
      { rate: '100Mbit', loss: '0.2%' },
      { rate: '100Mbit', loss: '2%' },
    ];
    const [olia, reno] = ['olia', 'reno'].map((name) =>
      [1, 2, 3, 4].reduce(
        (sum, seed) => sum + wire(links, name, '6MB', seed).flows.flow.subflows[1].bytes,
        0,
      ),
    );
    expect(olia).to.be.below(reno / 2);
  });
});
