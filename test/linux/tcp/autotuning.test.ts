import { run } from '@lab/api';
import { expect } from 'chai';
import { expectOk, onEach, scenario } from '../../support/index.ts';

onEach(
  ['tcp', 'legacy', 'refactored'],
  'both buffers grow though they start with room for only a few segments',
  (stage) => {
    const link = { rate: '100Mbit', delay: '20ms' };
    for (const [mtu, sysctl] of [
      [9000, {}],
      [1500, { tcp_rmem: [4096, 20000, 6291456], tcp_wmem: [4096, 4096, 4194304] }],
    ]) {
      const result = run(scenario([{ ...link, mtu }], { reply: '2MB' }, { sysctl }), { stage, trace: false });
      expectOk(result);
      // Either first buffer, once a round trip, would give less than 9 Mbit/s.
      expect(result.goodput, `with an MTU of ${mtu}`).to.be.above(15e6);
    }
  },
);
