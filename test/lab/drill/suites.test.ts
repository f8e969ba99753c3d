// packetdrill's own scripts, unchanged, as the judge of our stack.

import { join } from 'node:path';
import { drill, stages } from '@lab/api';
import { expect } from 'chai';
import { needs, SHARED } from '../../support/index.ts';
import { CONTRADICTED, KNOWN_FAILURES } from './known-failures.ts';
import { scriptsIn } from './suites.ts';

describe("packetdrill's suites", () => {
  const scripts = (pattern) =>
    scriptsIn(join(SHARED, 'packetdrill')).filter(({ suite }) => pattern.test(suite));
  const stopsAt = ({ text, options }, stage = options.stage) => drill(text, { ...options, stage }).line;

  it('pass for TCP and version 0 in under 10 s, but for those that are known to fail', function () {
    needs(this, 'MPTCP_LAB_SHARED');
    const all = scripts(/tcp$|2013|v0/);
    const start = performance.now();
    const failures = all.map((script) => [script.name, stopsAt(script)]).filter(([, line]) => line !== null);
    expect(performance.now() - start).to.be.below(10_000);
    expect(all).to.have.length(118);
    expect(Object.fromEntries(failures)).to.deep.equal(
      Object.fromEntries(Object.entries(KNOWN_FAILURES).map(([name, { line }]) => [name, line])),
    );
  });

  it('pass with GSO where a known failure is for the lack of it', function () {
    needs(this, 'MPTCP_LAB_SHARED');
    const failing = scripts(/v0/).filter(({ name }) => name in KNOWN_FAILURES);
    expect(failing).to.have.length(1);
    for (const { text, options } of failing)
      expect(drill(text, { ...options, offloads: { gso: true } }).message).to.equal(null);
  });

  it('give the same result for version 0 on each stage from legacy to dss-in-cb', function () {
    needs(this, 'MPTCP_LAB_SHARED');
    const names = stages().map(({ name }) => name);
    const later = names.slice(names.indexOf('legacy') + 1, names.indexOf('dss-in-cb') + 1);
    expect(later).not.to.be.empty;
    for (const script of scripts(/v0/))
      for (const stage of later)
        expect(stopsAt(script, stage), `${script.name} on ${stage}`).to.equal(
          KNOWN_FAILURES[script.name]?.line ?? null,
        );
  });

  it('pass for version 1 on upstream, but for those that a recording contradicts', function () {
    needs(this, 'MPTCP_LAB_SHARED');
    const failures = scripts(/v1/)
      .map((script) => [script.name, stopsAt(script)])
      .filter(([, line]) => line !== null);
    expect(failures).to.have.deep.members(
      Object.entries(CONTRADICTED).map(([name, { line }]) => [name, line]),
    );
  });

  it('all run to a pass or a mismatch for version 1 on refactored', function () {
    needs(this, 'MPTCP_LAB_SHARED');
    const all = scripts(/v1/);
    expect(all).to.have.length(38);
    for (const { name, text, options } of all) {
      const { verdict, message, violations } = drill(text, { ...options, stage: 'refactored' });
      expect(violations, name).to.deep.equal([]);
      expect(verdict, `${name}: ${message}`).to.be.oneOf(['passed', 'mismatch']);
    }
  });
});
