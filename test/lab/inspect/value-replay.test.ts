import { ValueReplay } from '@lab/inspect';
import { run, setUp } from '@lab/scenario';
import { expect } from 'chai';
import { onEach, scenario } from '../../support/index.ts';

describe('values from a replay', () => {
  const spec = scenario([{ loss: '2%' }, {}], { send: 100, reply: '200kB' });

  function replayed(stage) {
    const twins = [];
    const { trace } = run(spec, { stage, values: true });
    const replay = new ValueReplay(trace.recorder, () => twins[twins.push(setUp(spec, { stage }).lab) - 1]);
    return { trace, replay, twins, fetch: (event) => [...replay.replay([event], event)] };
  }

  onEach(
    ['legacy', 'refactored'],
    'are those of a run that records all, wherever the cursor leaps',
    (stage) => {
      const { trace, replay, fetch } = replayed(stage);
      const acks = trace.calls('tcp_ack');
      for (const share of [0.6, 0.9, 0.3]) {
        const ack = acks[Math.floor(acks.length * share)];
        expect(replay.callAt(ack.id)).to.equal(undefined);
        fetch(ack.id);
        const near = trace.calls().filter(({ id, sock }) => sock && id >= ack.id && id < ack.id + 60);
        for (const call of near) expect(replay.callAt(call.id).args).to.deep.equal(call.args);
        expect(replay.callAt(ack.id).result).to.equal(ack.result);
        for (const call of near.filter((_, index) => index % 8 === 0))
          expect(replay.sockAt(call.id, call.sock)).to.deep.equal(trace.sockAt(call));
      }
    },
  );

  it('runs no further than it must, and goes on from there even after a look back', () => {
    const { trace, replay, twins, fetch } = replayed('legacy');
    const [early, late] = [0.2, 0.7].map((share) => Math.floor(trace.length * share));
    expect(twins).to.be.empty;
    fetch(early);
    expect(twins[0].trace.length).to.be.within(early, late / 2 + early / 2);
    expect([replay.costOf(early), replay.costOf(late) < late - early]).to.deep.equal([0, true]);
    fetch(late);
    expect(twins).to.have.length(1);
    fetch(0);
    fetch(trace.length - 1);
    expect(twins[0].trace.length).to.equal(trace.length);
  });
});
