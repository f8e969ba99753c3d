import { InputError, run } from '@lab/api';
import { definePatch, kernelFor } from '@lab/emulator';
import { sourceFinder, startPatch } from '@lab/inspect';
import { expect } from 'chai';
import { kernelSources } from '../../support/cli.ts';
import { load } from './starters.ts';

describe('a patch that starts from a function', () => {
  let find;
  before(() => (find = sourceFinder(kernelSources())));
  const start = (fn, stage) => startPatch(fn, kernelFor(stage, true), stage, find);
  const edited = (text, from, to) => {
    expect(text).to.contain(from);
    return load(text.replace(from, to));
  };

  it('holds the body with its comment, and the wrappers under the names of their designs', () => {
    expect(start('tcp_write_xmit', 'legacy'))
      .to.contain("name: 'my-tcp-write-xmit',\n  on: 'legacy',")
      .and.to.contain('    /** Sends new segments while both windows')
      .and.to.match(/rewraps: \{\n +'inline-tests': \(k, prev\) => \(\{\n +\/\*\* The meta's data goes/);
  });

  it('takes effect when its body, a wrapper, a step or a copied constant is edited', () => {
    const mark = '(k.tcp_current_mss(sk), k.tcp_current_mss(sk)) && ';
    const count = (options, path) => run('connect', options).trace.calls(path).length;
    for (const [fn, from] of [
      ['tcp_write_xmit', 'sk.snd_nxt === snd_nxt'],
      ['tcp_write_xmit', 'is_meta_sk(sk)'],
    ]) {
      const patch = edited(start(fn, 'legacy'), from, mark + from);
      const path = `${fn} > tcp_current_mss`;
      expect(count({ patch }, path), from).to.be.above(count({ stage: 'legacy' }, path));
    }

    const step = edited(
      start('tcp_v4_rcv', 'tcp'),
      /findSocket\(.*\{/.exec(start('tcp_v4_rcv', 'tcp'))[0],
      '$& throw Error("edited");',
    );
    expect(() => run('connect', { patch: step })).to.throw('edited');

    const brief = edited(start('tcp_time_wait', 'tcp'), 'TCP_TIMEWAIT_LEN = 60', 'TCP_TIMEWAIT_LEN = 5');
    const end = (options) => run('connect', options).lab.now;
    expect(end({ stage: 'tcp' }) - end({ patch: brief })).to.be.closeTo(55, 1);
  });

  it("shares the kernel's state, and does not copy it", () => {
    expect(start('inet_twsk_alloc', 'legacy'))
      .to.match(/import \{[^}]*\bmetas\b[^}]*\} from 'mptcp-lab\/internal'/)
      .and.not.to.contain('new WeakMap');
  });

  it("starts from the stage beneath a user's patch, and refuses what has no source there", () => {
    definePatch({
      name: 'mine',
      on: 'legacy',
      adds: () => ({ my_own() {} }),
      wraps: (_, prev) => ({ tcp_ack: (...all) => prev.tcp_ack(...all) }),
    });
    for (const stage of ['legacy+mine', 'mine'])
      expect(start('tcp_ack', stage)).to.equal(start('tcp_ack', 'legacy'));
    expect(() => start('my_own', 'mine')).to.throw(InputError, 'my_own comes from a patch');
    expect(() => start('tcp_prot', 'tcp')).to.throw(InputError, 'tcp_prot is a table');
    expect(() => start('mptcp_write_xmit', 'tcp')).to.throw(InputError, 'stage tcp has no function');
  });

  it('does not link on a stage that lacks a wrapper of it', () => {
    const patch = load(start('tcp_write_xmit', 'legacy'));
    expect(() => run('connect', { stage: 'tcp', patch })).to.throw(
      InputError,
      'rewraps tcp_write_xmit, which no design inline-tests wraps here',
    );
  });
});
