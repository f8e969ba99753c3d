import { run } from '@lab/api';
import { expect } from 'chai';
import fc from 'fast-check';
import { benignScenarios, hostileScenarios } from './scenarios.ts';
import { succeeds, survives } from './verdicts.ts';

const holds = (scenarios, check, numRuns) =>
  fc.assert(fc.property(scenarios, check), { seed: 2015, numRuns });

function unpinned(scenario) {
  const hosts = Object.entries(scenario.hosts).map(([name, { sysctl }]) => [name, { sysctl }]);
  return {
    ...scenario,
    hosts: Object.fromEntries(hosts),
    events: scenario.events.filter(({ stage }) => !stage),
  };
}

describe('in a random scenario', () => {
  it('every flow finishes, if no fault is fatal', () => holds(benignScenarios, succeeds, 200));

  it('bytes arrive once and in order or the application gets an errno, whatever the faults', () =>
    holds(hostileScenarios, survives, 600));

  it('the stages from legacy to dss-in-cb put the same bytes on the wire, traced or not', () => {
    const check = (scenario) => {
      const stages = ['legacy', 'fn-pointers', 'ops-tables', 'request-sock', 'dss-in-cb'];
      const wires = stages.map(
        (stage) => run(unpinned(scenario), { stage, trace: stage === 'ops-tables' }).fingerprints.wire,
      );
      expect(new Set(wires).size).to.equal(1);
    };
    holds(hostileScenarios, check, 100);
  });
});
