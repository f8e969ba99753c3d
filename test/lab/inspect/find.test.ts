import { findEvent, findEvents, InputError, run } from '@lab/api';
import { Suggester } from '@lab/inspect/find';
import { expect } from 'chai';

describe('naming an event', () => {
  let trace;
  let all;
  before(() => {
    ({ trace } = run('queues', { stage: 'legacy' }));
    all = [...trace];
  });
  const ids = (events) => events.map(({ id }) => id);
  const found = (name) => ids(findEvents(trace, name));
  const expectSame = (name, fits) => {
    expect(found(name), name).not.to.be.empty;
    expect(found(name), name).to.deep.equal(ids(all.filter(fits)));
  };

  it('finds each kind by the words of its fields', () => {
    expectSame(
      'enqueue meta backlog',
      (e) => e.type === 'enqueue' && e.role === 'meta' && e.queue === 'backlog',
    );
    expectSame(
      'lock spinlock host:client',
      (e) => e.type === 'lock' && e.lock === 'spinlock' && e.host === 'client',
    );
    expectSame('state close', (e) => e.type === 'state' && e.to === 'CLOSE');
    expectSame('state from:CLOSE', (e) => e.type === 'state' && e.from === 'CLOSE');
    expectSame('pointer *_ready', (e) => e.pointer === 'sk_data_ready');
    expectSame('branch is_meta_sk yes', (e) => e.test === 'is_meta_sk' && e.taken);
    expectSame('packet sent SYN -ACK', (e) => e.direction === 'out' && /^SYN (?!ACK)/.test(e.labels));
    expectSame('sleep "room in the"', (e) => e.on === 'room in the send buffer');
    expectSame(
      'call context:softirq meta',
      (e) => e.type === 'call' && e.context === 'softirq' && e.role === 'meta',
    );
  });

  it('finds calls by the paths of assertions', () => {
    for (const path of ['tcp_prequeue', 'tcp_v4_rcv >> tcp_ack', 'tcp_v4_rcv>tcp_*'])
      expect(found(path)).to.deep.equal(ids(trace.calls(path))).and.not.be.empty;
    const { trace: valued } = run('connect', { stage: 'legacy', values: true });
    expect(findEvent(valued, 'tcp_prequeue(meta, skb *) = true host:client')).to.include({
      result: 'true',
      host: 'client',
    });
  });

  it('keeps to what is inside a call, and to calls with an event inside', () => {
    expectSame(
      'enqueue in tcp_v4_rcv',
      (e) => e.type === 'enqueue' && trace.stackOf(e).includes('tcp_v4_rcv'),
    );
    const parents = findEvents(trace, 'enqueue prequeue').map(({ parent }) => parent);
    expectSame('tcp_prequeue with enqueue prequeue', (e) => parents.includes(e.id));
    expect(found('tcp_prequeue').length).to.be.above(parents.length);
  });

  it('counts from the first, from the last, and from another event', () => {
    const [states, [drop]] = [found('state'), found('drop')];
    expect(found('2nd state')).to.deep.equal([states[1]]);
    expect(found('first state after drop')).to.deep.equal([states.find((id) => id > drop)]);
    expect(found('last state before drop')).to.deep.equal([states.findLast((id) => id < drop)]);
    expect(found('state after 2nd state')).to.deep.equal(states.slice(2));
    expect(found('state before fallback')).to.deep.equal([]);
  });

  it('keeps to a narrowed trace', () => {
    expect(ids(findEvents(trace.on('server'), 'state'))).to.deep.equal(found('state host:server'));
  });

  for (const [name, message] of [
    ['fallback', 'there is no fallback at all'],
    ['enqueue backlog subflow', /"enqueue backlog" happens \d+ times, but never with "subflow"/],
    ['pointer sk_data_redy', 'did you mean "sk_data_ready"?'],
    ['900th drop', 'so there is no 900th'],
    ['lock after swap', 'there is no swap at all'],
  ])
    it(`says why there is no ${name}`, () => {
      expect(found(name)).to.deep.equal([]);
      expect(() => findEvent(trace, name)).to.throw(InputError, message);
    });

  for (const [name, message] of [
    ['enqeue backlog', 'did you mean "enqueue"?'],
    ['enqueue baklog', 'did you mean "backlog"?'],
    ['fallback after state ESTABLISED', 'did you mean "ESTABLISHED"?'],
    ['lock rol:meta', 'did you mean "role"?'],
    ['lock host:clint', 'did you mean "client"?'],
    ['lock client', 'write host:client'],
    ['packet client', 'write host:client'],
    ['prequeue', 'did you mean "enqueue prequeue"?'],
    ['lock in tcp_v4_rvc', 'did you mean "tcp_v4_rcv"?'],
    ['lock afer drop', 'did you mean "after"?'],
    ['lock after', 'after "after"'],
    ['lock in', 'expected a function after "in"'],
    ['lock with drop', 'only a call'],
    ['lock sock:3', 'not named by a number'],
    ['packet in SYN', 'write received'],
    ['120', 'expected first, 2nd'],
    ['', 'expected a function or a kind of event'],
    ['mark "DSS', 'not closed'],
    ['lock '.repeat(200), 'at most 500 characters'],
  ])
    it(`refuses ${JSON.stringify(name.slice(0, 40))}`, () => {
      expect(() => findEvents(trace, name)).to.throw(InputError, message);
    });
});

describe('suggesting names', () => {
  let traces;
  let suggester;
  before(() => {
    traces = ['legacy', 'refactored'].map((stage) => run('connect', { stage }).trace);
    suggester = new Suggester(traces);
  });
  const texts = (typed) => suggester.suggest(typed).map(({ text }) => text);

  it('offers only what a run has, and knows which run has it', () => {
    for (const kind of ['mptcp_v4', ...texts('')])
      for (const { text, traces: having } of suggester.suggest(kind)) {
        const found = [0, 1].filter((side) => findEvents(traces[side], `first ${text}`).length > 0);
        expect(having, text).to.deep.equal(found);
      }
    expect(texts('')).to.include('lock').and.not.include('fallback');
  });

  it('completes the last part of a name, from any piece of it', () => {
    expect(texts('prequ')).to.include.members(['enqueue meta prequeue', 'tcp_prequeue']);
    expect(texts('last lock after estab')).to.include('last lock after state ESTABLISHED');
    expect(texts('lock in prequ'))
      .to.include('lock in tcp_prequeue')
      .and.not.include('lock in enqueue prequeue');
    expect(texts('tcp_v4_rcv>tcp_pre')).to.include('tcp_v4_rcv > tcp_prequeue');
    expect(texts('lock meta host:c')).to.deep.equal(['lock meta host:client']);
  });
});
