import { setFlagsFromString } from 'node:v8';
import { kernelFor } from '@lab/emulator';
import { expect } from 'chai';

describe('the symbol tables', () => {
  it('share one shape and are no hash tables to V8, which would make every run a fifth slower', () => {
    setFlagsFromString('--allow-natives-syntax');
    const probe = new Function('a', 'b', 'return [%HasFastProperties(a), %HaveSameMap(a, b)]');
    const found = probe(kernelFor('legacy', false), kernelFor('refactored', true));
    setFlagsFromString('--no-allow-natives-syntax');
    expect(found).to.deep.equal([true, true]);
  });
});
