// The cursor, the folding, the filter and the link, without a browser.

import { run, stages } from '@lab/api';
import { visibleIds } from '@lab/trace';
import { expect } from 'chai';
import { formatLink, parseLink } from '../../../packages/apps/web/src/page/link.ts';
import { SERIES_NOTES } from '@lab/inspect/series';
import { parseFilter } from '@lab/inspect/find';
import { Stepper } from '../../../packages/apps/web/src/worker/trees/stepper.ts';

const TRACES = ['legacy', 'refactored'].map((stage) => run('connect', { stage }).trace);
const eventsAt = (stepper) => stepper.cursor.places.map(({ event }) => event);
const allLines = (stepper) => stepper.page(1e6).lines;

describe('the cursor', () => {
  it('passes every event of both sides, and the same ones on its way back', () => {
    const stepper = new Stepper(TRACES, '');
    stepper.move({ to: 'end', direction: -1 });
    const walk = (direction) => {
      const seen = [eventsAt(stepper)];
      while (stepper.move({ to: 'step', direction })) seen.push(eventsAt(stepper));
      return seen;
    };
    const [there, back] = [walk(1), walk(-1)];
    expect(back.reverse()).to.deep.equal(there);
    TRACES.forEach((trace, side) =>
      expect([...new Set(there.map((events) => events[side]))]).to.deep.equal([...visibleIds(trace, false)]),
    );
  });

  it('steps over a call, back over it, and out of it', () => {
    const stepper = new Stepper([TRACES[0]], '');
    const after = (move) => stepper.move(move) && stepper.cursor.places[0].fn;
    expect(after({ to: 'call', direction: 1, fn: 'tcp_connect_init' })).to.equal('tcp_connect_init');
    expect(after({ to: 'over', direction: 1 })).to.equal('tcp_init_nondata_skb');
    expect(after({ to: 'over', direction: -1 })).to.equal('tcp_connect_init');
    expect(after({ to: 'over', direction: -1 })).to.equal('tcp_connect');
    expect(after({ to: 'out' })).to.equal('inet_wait_for_connect');
  });

  it('always moves back when it steps back over, also out of a call that was resumed', () => {
    const stepper = new Stepper(TRACES, '');
    stepper.move({ to: 'end', direction: 1 });
    for (let { row } = stepper.cursor; stepper.move({ to: 'over', direction: -1 }); row = stepper.cursor.row)
      expect(stepper.cursor.row).to.be.below(row);
    expect(stepper.cursor.row).to.equal(0);
  });

  it('is at the very event that it jumped to, though that has no row', () => {
    const stepper = new Stepper(TRACES, '');
    const lock = TRACES[1].events('lock').at(-1);
    stepper.move({ to: 'event', side: 1, event: lock.id });
    expect(stepper.cursor.anchor).to.include({ side: 1, event: lock.id });
    expect(stepper.move({ to: 'event', side: 1, event: TRACES[1].length })).to.be.false;
  });

  it("finds a link's function again where the events have other numbers", () => {
    const stepper = new Stepper(TRACES, '');
    const call = TRACES[0].calls('mptcp_create_master_sk')[0];
    stepper.move({ to: 'event', side: 0, event: call.id - 40, fn: call.fn });
    expect(stepper.cursor.anchor).to.deep.equal({ side: 0, event: call.id, fn: call.fn });
  });
});

describe('folding', () => {
  it('hides what is equal and nothing that differs, until the cursor enters it', () => {
    const stepper = new Stepper(TRACES, '');
    const lines = allLines(stepper);
    expect(lines.filter((line) => line.fold === 'closed' && line.differs)).to.be.empty;
    expect(lines.filter((line) => line.fold === 'open' && !line.differs)).to.be.empty;
    const { row, run: count } = lines.find((line) => line.run);
    stepper.move({ to: 'row', row });
    expect(allLines(stepper)).to.have.length(lines.length + count - 1);
  });

  it('depends on where the cursor is, and not on how it has got there', () => {
    for (const traces of [TRACES, [TRACES[0], run('connect', { stage: 'dss-in-cb' }).trace]]) {
      const roaming = new Stepper(traces, '');
      for (let turn = 1; turn < 12; turn++) {
        const fresh = new Stepper(traces, '');
        const move = { to: 'row', row: (turn * 389) % fresh.cursor.rows };
        [roaming, fresh].forEach((stepper) => stepper.move(move));
        const [a, b] = [roaming, fresh].map((stepper) =>
          allLines(stepper)
            .map(({ row, run }) => [row, run])
            .join(' '),
        );
        expect(a).to.equal(b).and.contain(`${fresh.cursor.row}, `);
      }
    }
  });

  it('moves the cursor out of a call that is closed', () => {
    const stepper = new Stepper(TRACES, '');
    stepper.toggle(0);
    expect(stepper.cursor.row).to.equal(0);
    expect(
      allLines(stepper)
        .slice(0, 2)
        .map(({ cells }) => cells[0].text),
    ).to.deep.equal(['sys_socket', 'sys_bind']);
  });
});

describe('the filter box', () => {
  it("has the command line's filters", () => {
    expect(parseFilter(' tcp_v4_rcv, ip_* -tcp_ack host:client depth:3 only:a show:all')).to.deep.equal({
      filter: { subtree: ['tcp_v4_rcv', 'ip_*'], never: ['tcp_ack'], host: 'client', depth: 3, only: ['a'] },
      everything: true,
    });
  });

  it('names what is wrong', () => {
    expect(() => parseFilter('hots:client')).to.throw('did you mean "host"');
    expect(() => parseFilter('depth:x')).to.throw('depth: expected a whole number');
    expect(() => parseFilter('-')).to.throw('expected something after "-"');
    expect(() => new Stepper(TRACES, 'context:irq')).to.throw('softirq');
  });

  it('may leave nothing to step through', () => {
    const stepper = new Stepper(TRACES, 'tcp_retransmit_skb');
    expect(stepper.cursor).to.include({ rows: 0, anchor: null });
    expect(stepper.move({ to: 'step', direction: 1 })).to.be.false;
    expect(stepper.page(10).lines).to.be.empty;
    stepper.toggle(-1);
    expect(stepper.page(10).total).to.equal(0);
  });
});

describe('a link', () => {
  it('gives back all that was put into it', () => {
    const at = { side: 1, event: 0, fn: 'f' };
    const link = {
      scenario: 'a&b#c',
      text: 'x: 1% + ü\n%3A',
      left: 'tcp',
      right: 'legacy+mine',
      tab: 'queues',
      filter: 'host:a -b',
      at,
    };
    expect(parseLink(formatLink(link))).to.deep.equal({ link, problems: [] });
  });

  it('of version 1 reads as it always has', () => {
    expect(
      parseLink('#v=1&scenario=queues&left=legacy&right=new-recv&tab=queues&at=right:12&fn=sk_alloc').link,
    ).to.deep.equal({
      scenario: 'queues',
      left: 'legacy',
      right: 'new-recv',
      tab: 'queues',
      at: { side: 1, event: 12, fn: 'sk_alloc' },
    });
  });

  it('says what is wrong with it', () => {
    const problem = (hash) => parseLink(hash).problems.join();
    expect(problem('#v=2&scenario=connect')).to.contain('newer');
    expect(problem('#%%%')).to.contain('v=1');
    expect(problem('#v=1&at=up:3')).to.contain('"up:3"');
    expect(problem('#v=1&script=evil.ts')).to.contain('unknown part "script"');
  });
});

describe('the notes on the series', () => {
  it('cover every step, each with a function that its scenario calls', () => {
    expect(Object.keys(SERIES_NOTES)).to.deep.equal(
      stages({ all: true })
        .slice(1)
        .map(({ name }) => name),
    );
    for (const [stage, { see }] of Object.entries(SERIES_NOTES))
      expect(run(see.scenario, { stage }).trace.calls(see.fn), stage).not.to.be.empty;
  });
});
