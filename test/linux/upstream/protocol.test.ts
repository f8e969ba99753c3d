// What the recordings of Linux 6.1 do not show, held to RFC 8684 and to the counters that Linux defines for it.

import { run } from '@lab/api';
import { expect } from 'chai';
import { runOk, scenario } from '../../support/index.ts';

const options = { stage: 'upstream', trace: false };
const moved = ({ counters }, host) =>
  Object.fromEntries(
    Object.entries(counters[host]).flatMap(([name, count]) => (count ? [[name.slice(8), count]] : [])),
  );
const carriers = ({ flows }) => flows.flow.subflows.filter(({ bytes }) => bytes > 0).length;
const CHANGED = { middleboxes: [{ type: 'rewrite-payload', sender: 'client', nth: 8 }] };
const CHECKSUMS = { sysctl: { mptcp_checksum: true } };

describe('upstream', () => {
  for (const family of ['ipv4', 'ipv6'])
    it(`joins to an announced address over ${family}, with checksums`, () => {
      const result = runOk(scenario([{ family }, { family }], { reply: '300kB' }, CHECKSUMS), options);
      expect(carriers(result)).to.equal(2);
      expect(moved(result, 'client')).to.include({ AddAddr: 1, MPJoinSynAckRx: 1 });
      expect(moved(result, 'server')).to.include({ EchoAdd: 1, MPJoinAckRx: 1 });
    });

  it('gives a closed socket only TCP_TIMEWAIT_LEN to deliver its data', () => {
    const flow = {
      reply: '60kB',
      ending: 'half-close',
      rcvbuf: 4000,
      sndbuf: '100kB',
      read_size: 100,
      read_pause: '300ms',
    };
    const { flows, reasons } = run(scenario([{}], flow), options);
    expect(flows.flow).to.include({ error: 'ECONNRESET', intact: true });
    expect(reasons.find(({ reason }) => reason.startsWith('given up')).seconds).to.be.within(60, 61);
  });

  it('answers changed data on its only subflow with MP_FAIL, and gets an infinite mapping', () => {
    const result = run(scenario([CHANGED], { send: '3kB', reply: 1, repeat: 5 }, CHECKSUMS), options);
    expect(result.flows.flow).to.include({ protocol: 'fallback', complete: true, changedBytes: 1 });
    expect(moved(result, 'server')).to.include({ DataCsumErr: 1, MPFailTx: 1, InfiniteMapRx: 1 });
    expect(moved(result, 'client')).to.include({ MPFailRx: 1, InfiniteMapTx: 1 });
  });

  it('takes no byte twice from a peer whose infinite mapping goes back', () => {
    const client = { stage: 'refactored', sysctl: { mptcp_version: 1 } };
    const { flows } = run(scenario([CHANGED], { send: '300kB' }, { client }), options);
    expect(flows.flow).to.include({ protocol: 'fallback', sent: 300_000, changedBytes: 1 });
  });

  it('resets one of two subflows for changed data, and sends that again on the other', () => {
    const result = runOk(scenario([{}, CHANGED], { send: '300kB' }, CHECKSUMS), options);
    expect(moved(result, 'server')).to.include({ DataCsumErr: 1, MPFailTx: 1, MPRstTx: 1 });
    expect(moved(result, 'client')).to.include({ MPFailRx: 1, MPRstRx: 1 });
  });

  it('does not repeat data to a peer that has fallen back without a word', () => {
    const middleboxes = [{ type: 'strip-options', sender: 'client', match: 'DATA', nth: 8 }];
    const { flows } = runOk(scenario([{ middleboxes }], { send: '300kB' }), options);
    expect(flows.flow.protocol).to.equal('fallback');
  });

  it("takes TCP's FIN for the end of the stream if it falls back after a half-close", () => {
    const middleboxes = [{ type: 'strip-options', sender: 'server', match: 'DATA', from: '100ms' }];
    const spec = scenario([{ middleboxes }], { send: 100, reply: '300kB', ending: 'half-close' });
    expect(runOk(spec, options).flows.flow.protocol).to.equal('fallback');
  });

  it('repeats an announcement three times while no echo comes', () => {
    const middleboxes = [{ type: 'drop', match: 'ADD_ADDR', sender: 'client' }];
    const flow = { send: 1, repeat: 2, interval: '10s' };
    const spec = scenario([{ middleboxes }, { middleboxes }], flow, {
      sysctl: { mptcp_add_addr_timeout: 1 },
    });
    expect(moved(runOk(spec, options), 'client').AddAddr).to.equal(4);
  });

  it('opens no more subflows than either limit allows', () => {
    for (const end of ['client', 'server']) {
      const spec = scenario([{}, {}, {}], { reply: '500kB' }, { [end]: { limits: { subflows: 1 } } });
      expect(carriers(runOk(spec, options)), end).to.equal(2);
    }
  });

  it('wakes a writer with an error when its last subflow is given up', () => {
    const events = [{ at: '100ms', link: 'a', loss: '100%' }];
    expect(run(scenario([{}], { send: '2MB' }, { events }), options).flows.flow.error).to.equal('EPIPE');
  });

  it('gives up once the path manager has closed its last subflow', () => {
    const events = [{ at: '100ms', host: 'client', endpoints: { a: 'none' } }];
    const spec = scenario(
      [{}],
      { send: '2MB' },
      { events, client: { endpoints: { a: 'subflow' } }, until: '200s' },
    );
    expect(run(spec, options).flows.flow.error).to.be.oneOf(['EPIPE', 'ENOTCONN', 'ECONNRESET']);
  });

  for (const [end, other] of [
    ['client', 'server'],
    ['server', 'client'],
  ]) {
    for (const stage of ['legacy', 'refactored']) {
      const meet = (mptcp_version) =>
        runOk(
          scenario(
            [{}, {}],
            { send: '200kB', reply: '200kB' },
            { [other]: { stage, sysctl: { mptcp_version } } },
          ),
          options,
        );
      it(`as the ${end} uses both paths with ${stage} in version 1, and plain TCP in version 0`, () => {
        expect(carriers(meet(1))).to.equal(2);
        expect(meet(0).flows.flow.protocol).to.equal('fallback');
      });
    }
  }

  it('can be swapped in and out while connections are open', () => {
    const flow = (start) => ({ client: 'client', server: 'server', reply: '200kB', start });
    const swap = (at, stage) => ['client', 'server'].map((host) => ({ at, host, stage }));
    const events = [...swap('50ms', 'upstream'), ...swap('150ms', 'legacy')];
    const spec = scenario(
      [{}, {}],
      {},
      { events, flows: { a: flow(0), b: flow('100ms'), c: flow('200ms') } },
    );
    const flows = Object.values(runOk(spec, { stage: 'new-recv', trace: false }).flows);
    expect(flows.map(({ stages }) => stages[0].server)).to.deep.equal(['new-recv', 'upstream', 'legacy']);
    expect(flows.map(({ protocol, subflows }) => `${protocol} ${subflows.length}`)).to.deep.equal(
      Array(3).fill('mptcp 2'),
    );
  });
});
