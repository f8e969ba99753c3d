import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { run } from '@lab/api';
import { Meter } from '@lab/experiments';
import { plotSeries, svgText } from '@lab/experiments/plot';
import { withDefaults } from '@lab/input';
import { planScenario } from '@lab/scenario';
import { expect } from 'chai';
import { DOMParser, parseHTML } from 'linkedom';
import { cli } from '../../support/cli.ts';
import { MPTCP_STAGES, onEach, scenario, scratch } from '../../support/index.ts';

function measure(spec, stage = 'refactored') {
  const meter = new Meter(planScenario(spec, withDefaults()));
  const result = run(spec, { stage, trace: false, onPacket: meter.onPacket });
  return { result, ...meter.series() };
}

const draw = (series) =>
  svgText(plotSeries(series, { document: parseHTML('<html></html>').document, title: 'a run' }));
const textsOf = (svg) =>
  [...new DOMParser().parseFromString(svg, 'image/svg+xml').querySelectorAll('text')].map(
    (text) => text.textContent,
  );
const values = (points) => points.map(([, value]) => value);
const total = (subflows) => subflows.reduce((sum, { bytes }) => sum + bytes, 0);
const reach = (subflows) => Math.max(...subflows.flatMap(({ sequence }) => values(sequence)));

describe("a run's series", () => {
  onEach(
    MPTCP_STAGES,
    'have each subflow, its window and its bytes, and leave the run as it was',
    (stage) => {
      const spec = scenario([{}, {}], { send: 100, reply: '150kB' });
      const { result, subflows } = measure(spec, stage);
      expect(result.fingerprints).to.deep.equal(run(spec, { stage, trace: false }).fingerprints);
      const [a, b] = result.flows.flow.subflows;
      expect(subflows.map(({ name, bytes, cwnd }) => [name, bytes, cwnd[0][1]])).to.deep.equal([
        ['a', a.bytes - 100, 10],
        ['b', b.bytes, 10],
      ]);
      expect(reach(subflows)).to.equal(150_000);
    },
  );

  const box = (type) => ({ middleboxes: [{ type }] });
  for (const [what, spec] of Object.entries({
    'plain TCP': scenario([{ loss: '3%' }], { send: '300kB', protocol: 'tcp' }),
    'a fallback': scenario([box('strip-options'), {}], { reply: '300kB' }),
    'rewritten addresses and numbers': scenario([box('nat'), box('rewrite-seq')], { reply: '300kB' }),
    'data sent twice': scenario(
      [{ loss: '2%' }, {}],
      { send: '300kB' },
      { sysctl: { mptcp_scheduler: 'redundant' } },
    ),
    'a path that dies': scenario(
      [{}, {}],
      { send: '300kB' },
      { events: [{ at: '120ms', link: 'a', loss: '100%' }] },
    ),
  })) {
    it(`count each byte once, with ${what}`, () => {
      const { result, subflows, seconds } = measure(spec);
      expect([total(subflows), reach(subflows)]).to.deep.equal([300_000, 300_000]);
      expect(seconds).to.be.closeTo(result.flows.flow.seconds, 0.25);
    });
  }

  it('go on from where they were when a client connects again', () => {
    const flow = { send: '300kB', protocol: 'tcp', reconnect: '100ms' };
    const { subflows } = measure(
      scenario([{}, {}], flow, { events: [{ at: '150ms', link: 'a', state: 'down' }] }),
    );
    expect(subflows.map(({ name }) => name)).to.deep.equal(['a', 'b']);
    // What had arrived but was not yet acknowledged is missing: 10 ms of the link, and a delayed ACK's segment.
    expect(reach(subflows)).to.be.within(300_000 - 12_500 - 1500, 300_000);
  });

  it("show a full link's rate, and give a small file for a long run", () => {
    const series = measure(scenario([{ queue: 20 }, { rate: '5Mbit', queue: 20 }], { send: '5MB' }));
    const medians = series.subflows.map(
      ({ goodput }) => values(goodput).sort((a, b) => a - b)[goodput.length >> 1],
    );
    // Headers take 72 bytes of each 1,500.
    expect(medians[0]).to.be.closeTo(9.52e6, 0.1e6);
    expect(medians[1]).to.be.closeTo(4.76e6, 0.1e6);
    expect(draw(series).length).to.be.below(250_000);
  });
});

describe('a plot', () => {
  it('tells subflows apart without colour, and keeps names as text', () => {
    const spec = scenario([{}, {}], { send: '100kB' });
    const svg = draw(measure({ ...spec, links: { '<script>&': spec.links.a, 'd="1.234"': spec.links.b } }));
    expect(textsOf(svg)).to.include.members(['<script>&', 'd="1.234"', 'Goodput (Mbit/s)']);
    expect(svg).to.contain('stroke-dasharray').and.not.contain('<script');
  });

  it('names the eight busiest of many subflows', () => {
    const spec = scenario([{}], {});
    const flows = Array.from({ length: 11 }, (_, i) => [
      `f${i}`,
      { ...spec.flows.flow, send: 1000 * (i + 1) },
    ]);
    const texts = textsOf(draw(measure({ ...spec, flows: Object.fromEntries(flows) }, 'tcp')));
    expect(texts).to.include.members(['f3: a', 'f10: a', '3 more']).and.not.include('f2: a');
  });

  it('says so if no data was sent', () => {
    expect(textsOf(draw(measure(scenario([{ loss: '100%' }], { send: 1 }))))).to.include('No data was sent.');
  });

  it('is written by run, of the scenario as --set has changed it', () => {
    const cwd = scratch();
    const { stdout } = cli('run two-paths --set flows.*.protocol=tcp --plot run.svg --json'.split(' '), {
      cwd,
    });
    expect(JSON.parse(stdout).flows.download.protocol).to.equal('tcp');
    const texts = textsOf(readFileSync(join(cwd, 'run.svg'), 'utf8'));
    expect(texts).to.include.members(['two-paths on refactored', 'wifi']).and.not.include('lte');
  });
});
