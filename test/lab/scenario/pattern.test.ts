import { countMismatches, patternAt } from '@lab/scenario';
import { expect } from 'chai';

describe('the bytes that flows send', () => {
  const LENGTH = 70_003;

  it('are each counted when one bit of them is changed, at any alignment', () => {
    for (let bit = 0; bit < 8; bit++) {
      const bytes = patternAt(3, bit, LENGTH).slice();
      const count = () => countMismatches(new DataView(bytes.buffer), LENGTH, 3, bit);
      expect(count()).to.equal(0);
      for (let changed = 1; changed <= 8; changed++) {
        for (let at = changed - 1; at < LENGTH; at += 8) bytes[at] ^= 1 << bit;
        expect(count()).to.equal(changed * (LENGTH >> 3) + Math.min(changed, LENGTH & 7));
      }
    }
  });

  it('never read as a float of zero, whose sign the comparison would miss', () => {
    expect(Buffer.from(patternAt(0, 0, LENGTH)).includes(Buffer.alloc(7))).to.equal(false);
  });
});
