// Which link carries a flow's first subflow, whatever the order of a scenario's keys.

import { InputError, run } from '@lab/api';
import { expect } from 'chai';
import { describeOutcome } from '../../../packages/apps/cli/src/reports/outcome.ts';
import { onEach, runOk, STAGES } from '../../support/index.ts';

const flowBy = (first_link, more) => ({
  get: { client: 'phone', server: 'server', reply: '20kB', first_link, ...more },
});

/** Sorted, so lte comes before wifi. */
const direct = (first, wifi = {}, flow = {}) => ({
  hosts: { other: {}, phone: {}, server: {} },
  links: {
    lte: { between: ['phone', 'server'], delay: '40ms' },
    side: { between: ['phone', 'other'] },
    wifi: { between: ['phone', 'server'], ...wifi },
  },
  flows: flowBy(first, flow),
});

const routed = (first, family, wifi = {}) => ({
  hosts: { phone: {}, server: {} },
  routers: ['net'],
  links: {
    lte: { between: ['phone', 'net'], family },
    uplink: { between: ['net', 'server'], family },
    wifi: { between: ['phone', 'net'], family, ...wifi },
  },
  flows: flowBy(first),
});

const flowOf = (spec, stage) => runOk(spec, { stage, trace: false }).flows.get;

describe("a flow's first link", () => {
  it('is the first that is listed, unless the flow names one', () => {
    expect([undefined, 'wifi'].map((first) => flowOf(direct(first)).firstLink)).to.deep.equal([
      'lte',
      'wifi',
    ]);
  });

  it('is told in words', () => {
    expect(describeOutcome(run(direct('wifi'), { trace: false }))).to.include('get: first subflow on wifi');
  });

  onEach(STAGES, 'is kept to behind a router, over IPv4 and IPv6', (stage) => {
    for (const family of ['ipv4', 'ipv6']) {
      const { firstLink, subflows } = flowOf(routed('wifi', family), stage);
      expect(firstLink).to.equal('wifi');
      expect(subflows.map(({ links }) => links.join('+'))).to.deep.equal(
        stage === 'tcp' ? ['wifi+uplink'] : ['wifi+uplink', 'lte+uplink'],
      );
    }
  });

  it('changes no packet if it would be the first anyway', () => {
    const [unnamed, named] = [undefined, 'lte'].map((first) => run(routed(first, 'ipv4'), { trace: false }));
    expect(named.fingerprints).to.deep.equal(unnamed.fingerprints);
  });

  it('is not replaced by another if it is down at the start', () => {
    for (const spec of [direct('wifi', { state: 'down' }), routed('wifi', 'ipv4', { state: 'down' })])
      expect(run(spec, { trace: false }).flows.get).to.include({ firstLink: null, error: 'ENETUNREACH' });
  });

  it('is left for another by a client that reconnects', () => {
    const events = [{ at: '35ms', link: 'wifi', state: 'down' }];
    const { subflows } = flowOf({ ...direct('wifi', {}, { reconnect: '10ms' }), events }, 'tcp');
    expect(subflows.map(({ links }) => links[0])).to.deep.equal(['wifi', 'lte']);
  });

  it('must leave the client and lead to the server', () => {
    const cases = [
      [direct('wfi'), 'flows.get.first_link: unknown link "wfi"; did you mean "wifi"?'],
      [direct('side'), '"side" does not lead to the server "server"; expected one such as "lte"'],
      [routed('uplink', 'ipv4'), '"uplink" is not a link of the client "phone"'],
      [routed('wifi', 'ipv4', { family: 'ipv6' }), '"wifi" does not lead to the server'],
    ];
    for (const [spec, message] of cases) expect(() => run(spec)).to.throw(InputError, message);
  });
});
