import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { findStage, kernelFor } from '@lab/emulator';
import { expect } from 'chai';
import { linkStage } from '../../../packages/lab/emulator/src/linking/kernels.ts';

describe('the symbol tables', () => {
  it('share one shape and are no hash tables to V8, which would make every run a fifth slower', () => {
    setFlagsFromString('--allow-natives-syntax');
    const probe = new Function('a', 'b', 'return [%HasFastProperties(a), %HaveSameMap(a, b)]');
    const first = kernelFor('legacy', false);
    setFlagsFromString('--expose-gc');
    for (let round = 0; round < 5; round++) runInNewContext('gc')();
    const found = probe(first, linkStage(findStage('refactored'), true));
    setFlagsFromString('--no-allow-natives-syntax');
    expect(found).to.deep.equal([true, true]);
  });
});
