import { InputError, run } from '@lab/api';
import { callPaths } from '@lab/api/chai';
import { definePatch } from '@lab/api/kernel';
import * as helpers from '@lab/api/upstream';
import { functionsInSeries, kernelFor } from '@lab/emulator';
import { catalogueOf, footprint, listFunction, lookUp, sourceFinder, startPatch } from '@lab/inspect';
import { builtinScenario } from '@lab/scenario';
import { expect, use } from 'chai';
import { load } from '../../lab/inspect/starters.ts';
import { cli, kernelSources } from '../../support/cli.ts';
import { expectOk, STAGES } from '../../support/index.ts';

use(callPaths);

const stage = 'upstream';
const json = (line) => JSON.parse(cli([...line.split(' '), '--json']).stdout);

describe('the source of upstream', () => {
  let texts, find;
  before(() => {
    texts = { sources: kernelSources(), helpers: kernelSources('helpers'), patches: [] };
    find = sourceFinder(texts.sources);
  });

  it("is told from that of the paper's function of the same name", () => {
    const [ours, merged] = ['meta-send', stage].map((name) =>
      listFunction('mptcp_sendmsg', kernelFor(name, true), undefined, find),
    );
    expect([ours.origin, merged.origin]).to.deep.equal(['ours', 'merged']);
    expect(ours.parts[0].file).to.contain('/designs/');
    expect(merged.parts[0].file).to.contain('/upstream/');
  });

  it('has structures and helpers that no other stage lists', () => {
    const [paper, merged] = ['refactored', stage].map((name) =>
      Object.values(catalogueOf(kernelFor(name, true), texts.sources, texts.helpers)).flat(),
    );
    expect(merged).to.include.members(['mptcp_sock', 'leftToOwner', 'kfree_skb']);
    for (const name of ['mptcp_cb', 'is_meta_sk']) expect(merged).not.to.include(name);
    for (const name of ['mptcp_sock', 'leftToOwner', 'tcp_ulp_ops']) {
      expect(paper).not.to.include(name);
      expect(() => lookUp(name, kernelFor('refactored', true), texts)).to.throw('it is in upstream');
    }
  });

  it('is shown as a change from tcp, in none of the files of the other MPTCP', () => {
    const { against, files, message } = json('show upstream --stat');
    expect([against, message.length]).to.deep.equal(['tcp', 3]);
    const packages = new Set(files.map(({ file }) => file.split('/')[2]));
    expect(packages).to.have.all.keys('kernel', 'tcp', 'upstream');
  });

  it('needs nothing of its own that mptcp-lab/upstream does not export', () => {
    const values = texts.sources
      .flatMap(({ needs }) => needs?.upstream ?? [])
      .filter((name) => !name.startsWith('type '));
    expect(values).to.include('leftToOwner');
    expect(values.filter((name) => !(name in helpers))).to.deep.equal([]);
  });

  it('gives a patch to start from, which takes effect when it is edited', () => {
    const text = startPatch('__mptcp_data_acked', kernelFor(stage, true), stage, find);
    expect(text).to.match(/import \{[^}]*leftToOwner[^}]*\} from 'mptcp-lab\/upstream'/);
    expect(run('connect', { patch: load(text) })).to.have.sameWireAs(run('connect', { stage }));
    const edited = load(text.replace('if (!leftToOwner', 'throw Error("edited"); $&'));
    expect(() => run('connect', { patch: edited })).to.throw('edited');
  });
});

describe('a patch on upstream', () => {
  it('is refused with what to do instead, if it has a module or a design of the other MPTCP', () => {
    for (const [spec, message] of [
      [{ scheduler: () => ({ get_subflow: () => null }) }, /takes no scheduler.*mptcp_subflow_get_send/],
      [{ pathManager: () => ({}) }, /takes no pathManager.*endpoints/],
      [{ rebinds: { send: 'meta-sendmsg' } }, /takes no rebinds.*wraps or replaces/],
    ]) {
      const patch = definePatch({ name: 'misfit', ...spec });
      expect(() => run('connect', { stage, patch })).to.throw(InputError, message);
    }
  });

  it('may bring a congestion control', () => {
    const congestionControl = () => ({ ssthresh: () => 2, cong_avoid() {} });
    const result = run('two-paths', { patch: definePatch({ name: 'flat', on: stage, congestionControl }) });
    expectOk(result);
    expect(result).to.have.callPath('tcp_ack >> flat_cong_avoid');
  });
});

describe('a trace of upstream', () => {
  it("has the values of an msk and of a subflow's context", () => {
    const client = run('connect', { stage, values: true }).trace.on('client');
    expect(client).to.have.callChanges('ack_update_msk', 'meta snd_una', 101);
    expect(client).to.have.callChanges('mptcp_data_ready', 'meta ack_seq', 101);
    expect(client).to.have.callChanges('get_mapping_status(context of master *)', 'master map_data_len', 100);
    expect(client).to.have.callPath('mptcp_sendmsg_frag(meta, master, dfrag of 100 bytes at 1)');
    expect(client).to.have.callVia('subflow_ulp_init', 'icsk_ulp_ops->init');
  });

  it('counts a data sequence number from the first byte, whatever the seed', () => {
    for (const seed of [1, 2, 3, 4])
      expect(run('connect', { stage, seed, values: true })).to.have.callCount(
        'mptcp_alloc_tx_skb(master, 1)',
        2,
      );
  });

  it("is set beside a real kernel's by its own functions, and the paper's stages by theirs", () => {
    expect(functionsInSeries(['upstream+mine']))
      .to.include('mptcp_worker')
      .and.not.include('mptcp_write_xmit');
    expect(functionsInSeries(['legacy']))
      .to.include('mptcp_write_xmit')
      .and.not.include('mptcp_worker');
  });
});

describe('the lists of stages', () => {
  it('have upstream in text, and in JSON with --all', () => {
    expect(cli(['stages']).stdout).to.match(/^upstream /m);
    expect(json('stages --all').map(({ name }) => name)).to.deep.equal([...STAGES, stage]);
  });

  it('hold its footprint against that of refactored', () => {
    const [head, ...rows] = cli(['compare', 'connect', '--all', '--format', 'csv'])
      .stdout.trim()
      .split('\n')
      .map((line) => line.split(','));
    const cell = (name, column) => Number(rows.find(([first]) => first === name)[head.indexOf(column)]);
    expect(cell(stage, 'patchedFunctions.change'))
      .to.equal(cell(stage, 'patchedFunctions') - cell('new-recv', 'patchedFunctions'))
      .and.below(0);
    expect(cli(['compare', 'connect', 'legacy', '--all'])).to.include({ status: 2 });
  });

  it("count sk_is_mptcp as a test in that footprint, and no field of an upper layer's as MPTCP's", () => {
    const { testingFunctions, tcpSockFields, ok } = footprint(builtinScenario('connect'), stage);
    expect(testingFunctions).to.include.members(['tcp_data_queue', 'tcp_synack_options']);
    expect([tcpSockFields, ok]).to.deep.equal([['is_mptcp'], true]);
  });
});
