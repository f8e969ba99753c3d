import { expect } from 'chai';
import fc from 'fast-check';
import { PARSERS, survivesReading } from './parsers.ts';

describe('given junk, or a sample that has been spoilt', () => {
  for (const { name, inputs, read } of PARSERS) {
    it(`${name}: a result or a named error`, () =>
      fc.assert(
        fc.property(inputs, (input) => survivesReading(read, input)),
        { seed: 2015, numRuns: 200 },
      ));
  }

  it('a crash and a hang would be caught', () => {
    expect(() => survivesReading((input) => input.length, null)).to.throw(TypeError);
    const hang = () => {
      for (;;);
    };
    expect(() => survivesReading(hang, '', 20)).to.throw('timed out');
  });
});
