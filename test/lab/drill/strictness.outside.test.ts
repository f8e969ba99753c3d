// Every script of packetdrill's that passes must fail once it is spoilt. There are thousands of ways, so this takes long.

import { join } from 'node:path';
import { drill } from '@lab/api';
import { expect } from 'chai';
import { needs, SHARED } from '../../support/index.ts';
import { spoilt } from './spoil.ts';
import { scriptsIn } from './suites.ts';

describe("packetdrill's suites, spoilt in one place", () => {
  it('fail each time', function () {
    needs(this, 'MPTCP_LAB_SHARED');
    this.timeout(300_000);
    const passing = scriptsIn(join(SHARED, 'packetdrill')).filter(
      ({ text, options }) => drill(text, options).ok,
    );
    const cases = passing.flatMap(({ name, text, options }) =>
      [...spoilt(text)].map((one) => ({ name, options, ...one })),
    );
    const missed = cases.filter(({ text, options }) => drill(text, options).verdict !== 'mismatch');
    expect(missed.map(({ name, line, change }) => `${name}:${line}: ${change}`)).to.deep.equal([]);
    expect(cases.length).to.be.above(3000);
  });
});
