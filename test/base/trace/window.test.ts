import { expect } from 'chai';
import { definePatch } from '@lab/api/kernel';
import { InputError } from '@lab/input';
import { run } from '@lab/scenario';

const lines = (trace) => [...trace.jsonLines()];

describe('a window of a run', () => {
  const window = { from: 0.05, until: 0.07 };
  let whole, part;
  before(() => {
    whole = run('queues', { stage: 'legacy' });
    part = run('queues', { stage: 'legacy', window });
  });

  it('has the events that a filter leaves of the whole trace, under the same numbers', () => {
    expect(part.trace.length).to.be.within(500, whole.trace.length / 2);
    expect(lines(part.trace)).to.deep.equal(lines(whole.trace.filter(window)));
    expect(String(part.trace)).to.equal(String(whole.trace.filter(window)));
  });

  it('does not change the outcome', () => {
    expect({ ...part }).to.deep.equal({ ...whole });
  });

  it('keeps the calls that are open when it starts, and no other earlier ones', () => {
    const carried = [...part.trace.whole()].filter(({ t, type }) => t < 0.05e9 && type === 'call');
    const all = [...whole.trace];
    expect(carried.map(({ fn }) => fn)).to.include('sys_recvfrom');
    expect(carried.length).to.be.below(30);
    expect(carried).to.deep.equal(carried.map(({ id }) => all[id]));
    for (const event of part.trace) expect(part.trace.stackOf(event)).to.eql(whole.trace.stackOf(event));
  });

  it('can start and end at any event, even in the middle of a call', () => {
    const all = [...whole.trace];
    for (const fromEvent of [0, 1, 777, 2500, 4001]) {
      const { trace } = run('queues', { stage: 'legacy', window: { fromEvent, events: 50, stop: true } });
      const kept = [...trace.whole()].filter(({ id, type }) => type === 'call' || id >= fromEvent);
      expect(trace.length).to.equal(50);
      expect(kept).to.deep.equal(kept.map(({ id }) => all[id]));
      expect(kept.at(-1).id).to.equal(fromEvent + 49);
    }
    const { trace } = run('queues', { stage: 'legacy', window: { fromEvent: 10, untilEvent: 13 } });
    expect([...trace].map(({ id }) => id)).to.deep.equal([10, 11, 12]);
  });

  it('ends the run when it is over, if it is asked to', () => {
    const stopped = run('queues', { stage: 'legacy', window: { ...window, stop: true } });
    expect(stopped.packets).to.be.below(whole.packets);
    expect(lines(stopped.trace)).to.deep.equal(lines(part.trace));
  });

  it('counts only what it keeps towards the limit', () => {
    const limits = { trace: part.trace.length + 50 };
    expect(run('queues', { stage: 'legacy', window, limits }).ok).to.equal(true);
    expect(() => run('queues', { stage: 'legacy', window: { from: 0.05 }, limits })).to.throw(
      /over the limit/,
    );
  });

  it('is empty if it lies after the end', () => {
    expect(run('connect', { window: { from: 1000 } }).trace.length).to.equal(0);
  });

  it('gives a violation its stacks, whether the rule is broken before, in or after it', () => {
    const patch = definePatch({
      name: 'sleeps-in-fin',
      wraps: (k, prev) => ({
        tcp_fin(sk, ...rest) {
          k.lock_sock(sk).next();
          return prev.tcp_fin(sk, ...rest);
        },
      }),
    });
    const { violations } = run('plain-tcp', { patch });
    const [{ seconds, stacks }] = violations;
    expect(stacks.found).to.include('tcp_fin');
    for (const window of [{ from: 100 }, { from: seconds }, { from: 0.01, until: 0.021 }])
      expect(run('plain-tcp', { patch, window }).violations).to.deep.equal(violations);
  });

  it('judges what a scenario expects of its calls by the whole run', () => {
    const scenario = {
      hosts: { a: {}, b: {} },
      links: { wire: { between: ['a', 'b'] } },
      flows: { one: { client: 'a', server: 'b', send: '1kB' } },
      expect: [{ calls: ['tcp_connect'] }, { never: ['sys_socket'] }],
    };
    const { expectations } = run(scenario, { window: { from: 100 } });
    expect(expectations.map(({ met }) => met)).to.deep.equal([true, false]);
  });

  for (const [options, message] of [
    [{ window: { from: '1s' } }, 'window.from: expected a number of seconds'],
    [{ window: { from: 2, until: 1 } }, 'window.until: expected a time after 2'],
    [{ window: { fromEvent: 5, untilEvent: 5 } }, 'window.untilEvent: expected an event after 5'],
    [{ window: { form: 1 } }, 'did you mean "from"'],
    [{ window: {}, trace: false }, '`window` does not go with `trace: false`'],
  ])
    it(`refuses ${JSON.stringify(options)}`, () => {
      expect(() => run('connect', options)).to.throw(InputError, message);
    });
});
