import { run } from '@lab/api';
import { definePatch } from '@lab/emulator';
import { bh_lock_sock } from '@lab/kernel';
import { expect } from 'chai';
import { runOk, scenario } from '../../support/index.ts';

const spec = scenario([{}], { send: '100kB' }, { copy_rate: '5Mbit' });

function violationOf(name, wraps) {
  const [violation] = run(spec, {
    patch: definePatch({ name, on: 'upstream', wraps }),
    trace: false,
  }).violations;
  return violation;
}

describe("upstream's data lock", () => {
  it('lets a softirq move data up while the reader owns the msk', () => {
    const owners = new Set();
    const wraps = (_k, prev) => ({
      __mptcp_move_skbs_from_subflow(msk, ssk) {
        if (!ssk.sk_lock.owner) owners.add(msk.sk_lock.owner?.comm ?? null);
        prev.__mptcp_move_skbs_from_subflow(msk, ssk);
      },
    });
    runOk(spec, { patch: definePatch({ name: 'owners', on: 'upstream', wraps }), trace: false });
    expect([...owners]).to.have.members([null, 'flow']);
  });

  it('is asked for by the code that it guards', () => {
    const wraps = (k) => ({ mptcp_data_ready: (msk, ssk) => k.__mptcp_move_skbs_from_subflow(msk, ssk) });
    expect(violationOf('unlocked', wraps)).to.include({ rule: 'lock-not-held' });
  });

  it('must be the last lock that is taken', () => {
    const wraps = () => ({
      __mptcp_wr_shutdown: (msk) => [msk, msk.first].forEach((sk) => bh_lock_sock(sk)),
    });
    expect(violationOf('inverted', wraps)).to.include({ rule: 'lock-order' });
  });
});
