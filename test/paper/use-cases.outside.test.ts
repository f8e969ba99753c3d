// The claims of the paper's introduction. docs/claims.md has the figures, most of them over more seeds.

import { withDefaults } from '@lab/input';
import { builtinScenario, withSettings } from '@lab/scenario';
import { expect } from 'chai';
import { observe, runOk } from '../support/index.ts';

const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;
const seeds = (count) => Array.from({ length: count }, (_, index) => index + 1);

const measure = (spec, options = {}) => runOk(spec, { trace: false, ...options });
/** Over MPTCP, and over single-path TCP. */
const both = (name) => ['refactored', 'tcp'].map((stage) => measure(name, { stage }));

function withControl(name, host, control, expected) {
  const settings = { [`hosts.${host}.sysctl.tcp_congestion_control`]: control };
  return { ...withSettings(builtinScenario(name), settings, withDefaults()), expect: expected };
}

describe('the use cases of the paper', () => {
  it('three paths give at least 2.7 times the goodput of one', () => {
    const [mptcp, tcp] = both('three-paths');
    expect(mptcp.goodput / tcp.goodput).to.be.within(2.7, 3);
  });

  it('in a fat tree 8 subflows give at least 1.3 times the goodput of single paths', () => {
    const [mptcp, tcp] = both('datacenter');
    expect(mptcp.goodput / tcp.goodput).to.be.at.least(1.3);
  });

  it('at a shared bottleneck LIA takes 40 to 60% over 10 seeds, and uncoupled Reno clearly more', () => {
    const share = (control) => {
      const spec = withControl('shared-bottleneck', 'phone', control, { every: { complete: false } });
      const runs = seeds(10).map((seed) => measure(spec, { seed }));
      return mean(runs.map(({ flows, goodput }) => flows.multipath.goodput / goodput));
    };
    const [lia, reno] = [share('lia'), share('reno')];
    expect(lia).to.be.within(0.4, 0.6);
    expect(reno).to.be.above(Math.max(0.6, lia + 0.1));
  });

  it('LIA leaves less on the lossier path than uncoupled Reno does', () => {
    const share = (control) => {
      const spec = withControl('congested-path', 'client', control, []);
      const runs = seeds(3).map((seed) => measure(spec, { seed }).links);
      return mean(runs.map(({ congested, clear }) => congested.bytes / (congested.bytes + clear.bytes)));
    };
    expect(share('lia')).to.be.below(Math.min(0.3, share('reno') - 0.05));
  });

  it('told that Wi-Fi is gone, MPTCP pauses a voice stream for under 250 ms, and TCP for over a scan', () => {
    const [mptcp, tcp] = both('handover').map(({ flows }) => flows.voice);
    expect(mptcp.longestGap).to.be.below(0.25);
    expect(tcp.longestGap).to.be.above(0.35);
    expect([mptcp.reconnects, tcp.reconnects]).to.deep.equal([0, 1]);
  });

  it('not told, MPTCP needs one retransmission timeout, and TCP never recovers', () => {
    const [mptcp, tcp] = both('silent-handover').map(({ flows }) => flows.voice);
    expect(mptcp.longestGap).to.be.within(0.2, 0.4);
    expect(tcp).to.include({ complete: false, error: 'ETIMEDOUT' });
    expect(tcp.longestGap).to.be.above(900);
  });

  it('a backup path is joined at once, and carries no data until Wi-Fi fails', () => {
    const spec = builtinScenario('backup');
    const failure = parseInt(spec.events[0].at);
    for (const stage of ['legacy', 'refactored']) {
      const { sent, received } = observe(spec, stage);
      const cellular = [...sent, ...received].filter(({ link }) => link === '3g');
      expect(cellular.find((packet) => packet.is('MP_JOIN')).ms).to.be.below(failure / 4);
      const data = cellular.filter(({ length }) => length > 0);
      expect(Math.min(...data.map(({ ms }) => ms))).to.be.within(failure, failure + 250);
    }
  });

  it('as two links fade in turn, MPTCP beats TCP on either', () => {
    const spec = builtinScenario('fading');
    const { wifi, ...others } = spec.links;
    const [mptcp, onWifi] = both(spec);
    const onCellular = measure({ ...spec, links: { ...others, wifi }, expect: [] }, { stage: 'tcp' });
    expect(onCellular.flows.download.subflows[0].links).to.deep.equal(['3g']);
    expect(mptcp.goodput).to.be.above(1.25 * Math.max(onWifi.goodput, onCellular.goodput));
  });

  it('a subflow for each access point spares a stream every handover', () => {
    const [mptcp, tcp] = both('multi-wifi').map(({ flows }) => flows.video);
    expect(mptcp.subflows.map(({ links }) => links[0])).to.deep.equal(['ap1', 'ap2', 'ap3']);
    expect(mptcp.longestGap).to.be.below(0.1);
    expect(tcp.longestGap).to.be.above(0.35);
  });

  it('a connection follows a virtual machine to another subnet, and nothing lingers on the old one', () => {
    const [mptcp, tcp] = both('vm-migration');
    expect(mptcp.flows.queries.subflows.map(({ links }) => links)).to.deep.equal([
      ['before', 'up1', 'storage'],
      ['after', 'up2', 'storage'],
    ]);
    expect(mptcp.seconds).to.be.below(mptcp.flows.queries.seconds + 0.1);
    expect(tcp.flows.queries.error).to.equal('ETIMEDOUT');
  });

  it('a cellular burst saves energy on a large download, and costs more on a small one', () => {
    const [mptcp, tcp] = both('energy').map(({ energy }) => energy);
    expect(mptcp.large.total).to.be.below(tcp.large.total);
    expect(mptcp.small.total).to.be.above(tcp.small.total);
    expect(tcp.large.radios['large-cell']).to.equal(0);
  });
});
