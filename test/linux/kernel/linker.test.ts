import { findStage, kernelFor } from '@lab/emulator';
import { link, LinkError } from '@lab/kernel';
import { expect } from 'chai';
import { linkStage } from '../../../packages/lab/emulator/src/linking/kernels.ts';
import { STAGES } from '../../support/index.ts';

const base = { name: 'base', adds: [(k) => ({ outer: () => `outer(${k.inner()})`, inner: () => 'inner' })] };
const linked = (...designs) =>
  link([base, ...designs], { name: 'test', traced: false, findModule: () => undefined });
const wrapper = (name) => ({ name, wraps: [(_k, prev) => ({ inner: () => `${name}(${prev.inner()})` })] });
const replacer = (name) => ({ name, replaces: [() => ({ inner: () => name })] });

describe('the linker', () => {
  it('stacks wrappers around a replacement, whichever design comes first', () => {
    expect(linked(wrapper('a'), replacer('new'), wrapper('b')).outer()).to.equal('outer(b(a(new)))');
  });

  it('gives a patch every entry as it was before, also one that it does not change and that a later patch does', () => {
    const peeking = { name: 'peek', wraps: [(_k, prev) => ({ outer: () => `peek(${prev.inner()})` })] };
    expect(linked(wrapper('a'), peeking, wrapper('b')).outer()).to.equal('peek(a(inner))');
  });

  it('sends callers through a rewritten call site, and keeps the function for addressOf', () => {
    const k = linked({ name: 'pointer', callSites: [() => ({ inner: () => 'pointer' })] });
    expect([k.outer(), k.addressOf.inner()]).to.deep.equal(['outer(pointer)', 'inner']);
  });

  it("gives every stage's table the same keys, without which the stages slow each other down", () => {
    const tables = STAGES.map((stage) => kernelFor(stage, false)).flatMap((k) => [k, k.image.library ?? k]);
    expect(new Set(tables.map((k) => Object.keys(k).join())).size).to.equal(1);
    for (const k of tables) expect(Object.keys(k)).to.include.members([...k.image.definitions.keys()]);
    expect(kernelFor('tcp', false).mptcp_write_xmit).to.equal(undefined);
  });

  it('keeps those keys when a design from outside adds an entry, which only its own kernel has', () => {
    const [one, two] = ['a', 'b'].map((name) => linkStage(findStage('tcp'), false, [base, wrapper(name)]));
    const plain = kernelFor('tcp', false);
    expect([one.outer(), two.outer(), two.addressOf.inner()]).to.deep.equal([
      'outer(a(inner))',
      'outer(b(inner))',
      'b(inner)',
    ]);
    expect(Object.keys(one)).to.deep.equal(Object.keys(plain));
    expect(plain.outer).to.equal(undefined);
  });

  it('refuses two replacements of one function', () => {
    expect(() => linked(replacer('a'), replacer('b'))).to.throw(
      LinkError,
      'designs a and b both replace inner',
    );
  });

  it('refuses a second definition, a patch of nothing, and a missing design', () => {
    expect(() => linked({ name: 'twin', adds: [() => ({ inner() {} })] })).to.throw('both add inner');
    expect(() => linked({ name: 'typo', wraps: [() => ({ iner() {} })] })).to.throw(
      'patches iner, which no design adds',
    );
    expect(() => linked({ name: 'late', needs: ['early'] })).to.throw('design late needs design early');
  });

  it("finds a module only in a stage that has bound the sysctl's value", () => {
    const lia = (stage) => linkStage(findStage(stage), false).image.module('tcp_congestion_control', 'lia');
    expect(lia('tcp')).to.equal(undefined);
    expect(lia('legacy').cong_avoid.name).to.equal('mptcp_ccc_cong_avoid');
  });
});
