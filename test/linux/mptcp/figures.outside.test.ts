// Figures that others have published, or that follow from the RFCs.

import { kernelFor } from '@lab/emulator';
import { HighOrder } from '@lab/mptcp';
import { expect } from 'chai';
import { MPTCP_STAGES, onEach, runOk, scenario, twoHosts } from '../../support/index.ts';

describe('aggregation', () => {
  // The bound is that of Linux's selftest simult_flows.sh: 90% of the summed rate, plus 450 ms.
  const CASES = [
    ['10Mbit', '0ms', '0ms', 7.906],
    ['10Mbit', '1ms', '25ms', 7.906],
    ['30Mbit', '0ms', '0ms', 4.178],
    ['30Mbit', '1ms', '25ms', 4.178],
    ['30Mbit', '25ms', '1ms', 4.178],
    ['30Mbit', '25ms', '50ms', 4.178],
  ];
  for (const [rate, first, second, most] of CASES) {
    onEach(
      MPTCP_STAGES,
      `moves 16 MiB over ${rate} at ${first} and 10Mbit at ${second} in ${most} s`,
      (stage) => {
        const spec = scenario(
          [
            { rate, delay: first },
            { rate: '10Mbit', delay: second },
          ],
          { send: '16MiB' },
        );
        expect(runOk(spec, { stage, trace: false }).flows.flow.seconds).to.be.at.most(most);
      },
    );
  }
});

describe('schedulers', () => {
  function answerTimes(mptcp_scheduler) {
    const { client, server, converse } = twoHosts(
      'refactored',
      [40, 20].map((ms) => ({ rate: '100Mbit', delay: `${ms}ms` })),
    );
    for (const host of [client, server]) host.setSysctl({ mptcp_scheduler });
    function* take(sys, fd) {
      for (let left = 10_000; left > 0;) left -= (yield* sys.recv(fd, left)).length;
    }
    const [times] = converse(
      function* (sys, fd) {
        const taken = [];
        while (taken.length < 12) {
          const start = sys.now;
          yield* sys.send(fd, new Uint8Array(10_000));
          yield* take(sys, fd);
          taken.push(1000 * (sys.now - start));
          yield* sys.sleep(`${250 - taken.at(-1)}ms`);
        }
        return taken;
      },
      function* (sys, fd) {
        for (let i = 0; i < 12; i++) {
          yield* take(sys, fd);
          yield* sys.send(fd, new Uint8Array(10_000));
        }
      },
    );
    return times.slice(2);
  }

  it('answer a 10 kB request over round trips of 40 and 80 ms in 40 to 50 ms by lowest RTT, and in 80 to 90 by turns', () => {
    for (const ms of answerTimes('default')) expect(ms).to.be.within(40, 50);
    for (const ms of answerTimes('roundrobin')) expect(ms).to.be.within(80, 90);
  });
});

describe('LIA', () => {
  const liaAlpha = (paths) => kernelFor('legacy', false).mptcp_ccc_recalc_alpha(paths);
  it('has an alpha of 1/n for n equal subflows', () => {
    for (const n of [1, 2, 5])
      expect(liaAlpha(Array(n).fill({ snd_cwnd: 17, srtt: 30 }))).to.be.closeTo(1 / n, 1e-12);
  });

  it('has an alpha of 2.0833 for windows of 10 and 20 at 10 and 100 ms', () => {
    expect(
      liaAlpha([
        { snd_cwnd: 10, srtt: 10 },
        { snd_cwnd: 20, srtt: 100 },
      ]),
    ).to.be.closeTo(2.0833, 1e-4);
  });

  it('moves more traffic off the lossier path than Reno does', () => {
    const split = (tcp_congestion_control, seed = 1) => {
      const links = [
        { rate: '100Mbit', loss: '0.2%' },
        { rate: '100Mbit', loss: '0.8%' },
      ];
      const [a, b] = runOk(scenario(links, { send: '40MB' }, { seed, sysctl: { tcp_congestion_control } }), {
        trace: false,
      }).flows.flow.subflows;
      return a.bytes / b.bytes;
    };
    // The fluid model gives 2 and 4.
    expect(split('reno')).to.be.within(1.6, 2.6);
    // LIA's split differs much more from seed to seed.
    expect([1, 2, 3, 4].reduce((sum, seed) => sum + split('lia', seed) / 4, 0)).to.be.within(3, 5);
  });
});

describe('a 64-bit data sequence number', () => {
  it('carries into its high half, and wraps at 2^64', () => {
    const order = new HighOrder(2n ** 64n - 10n);
    expect([order.full(-20), order.full(5)]).to.deep.equal([2n ** 64n - 20n, 5n]);
    for (const seq of [2 ** 30, -(2 ** 31), -(2 ** 30), 7]) order.follow(seq);
    expect([order.full(7), order.full(-1)]).to.deep.equal([2n ** 32n + 7n, 2n ** 32n - 1n]);
  });
});
