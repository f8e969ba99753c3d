import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { run } from '@lab/api';
import { kernelFor } from '@lab/emulator';
import { expect } from 'chai';
import { cli, command, kernelSources } from '../../support/cli.ts';
import { needs, ROOT, scenario, scratch, STAGES } from '../../support/index.ts';

function out(line, options) {
  const { status, stdout, stderr } = cli(line.split(' ').filter(Boolean), options);
  expect({ status, stderr }).to.deep.equal({ status: 0, stderr: '' });
  return stdout;
}
const json = (line) => JSON.parse(out(`${line} --json`));
const shell = () =>
  command()
    .map((word) => `'${word}'`)
    .join(' ');

describe('the command', () => {
  it('alone shows where the stages part ways, the footprint and what to try, in two screens', () => {
    const lines = out('').split('\n');
    expect(lines.length).to.be.below(90);
    expect(Math.max(...lines.map((line) => line.length))).to.be.at.most(100);
    expect(lines.join('\n')).to.match(
      /> +sock_create_kern[^]*sk_clone_lock\(\) +<[^]*meta prequeue[^]*> +tcp_read_sock[^]*socket clones[^]*Try next/,
    );
  });

  it('lists the stages in order', () => {
    expect(json('stages').map(({ name }) => name)).to.deep.equal([
      'tcp',
      'legacy',
      'fn-pointers',
      'ops-tables',
      'request-sock',
      'dss-in-cb',
      'early-alloc',
      'new-recv',
      'meta-send',
      'fallback-switch',
      'userspace',
    ]);
  });

  it("prints the library's outcome as JSON", () => {
    expect(json('run two-paths --stage legacy --seed 3')).to.deep.equal({
      ...run('two-paths', { stage: 'legacy', seed: 3 }),
    });
  });

  it('writes each packet to a pcap once, as sent or as received', () => {
    const cwd = scratch();
    const countIn = (file) => {
      const bytes = readFileSync(join(cwd, file));
      let count = 0;
      for (let at = 24; at < bytes.length; at += 16 + bytes.readUInt32LE(at + 8)) count++;
      return count;
    };
    const { packets } = JSON.parse(out('run late-mapping --pcap a.pcap --json', { cwd }));
    out('run late-mapping --pcap b.pcap --capture received', { cwd });
    expect(countIn('a.pcap')).to.equal(packets);
    expect(countIn('b.pcap'))
      .to.equal(run('late-mapping').trace.calls('ip_rcv').length)
      .and.be.above(packets);
  });

  it('traces as JSON Lines, with a version', () => {
    const [header, ...events] = out('trace connect --stage ops-tables --format jsonl')
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
    expect(header.version).to.equal(1);
    expect(events.find(({ fn }) => fn === 'mptcp_write_xmit')).to.include({
      type: 'call',
      host: 'client',
      context: 'process',
      via: 'ops->write_xmit',
    });
    expect(events.find(({ queue }) => queue === 'prequeue')).to.include({ type: 'enqueue', role: 'meta' });
    expect(events.find(({ type }) => type === 'branch')).to.include({ test: 'is_meta_sk', taken: false });
    expect(events[0].parent).to.equal(null);
  });

  it('diffs side by side only when there is room, and exits with 1 on request', () => {
    const line = 'diff connect legacy refactored --subtree sys_socket';
    expect(out(line, { env: { COLUMNS: '160' } })).to.match(/^legacy +refactored\n/);
    expect(out(line, { env: { COLUMNS: '80' } })).to.match(/^--- legacy\n\+\+\+ refactored\n/);
    expect(cli([...line.split(' '), '--exit-code']).status).to.equal(1);
    expect(out('diff connect new-recv refactored --exit-code')).to.contain('make the same calls');
  });

  it("shows a function's patches with their files and lines, and the members of tables and structures", () => {
    const { parts, patched } = json('show tcp_write_xmit --stage legacy');
    expect([patched, parts.map(({ design }) => design)]).to.deep.equal([true, ['tcp', 'inline-tests']]);
    for (const { file, line, text } of parts)
      expect(readFileSync(join(ROOT, file), 'utf8').split('\n')[line - 1].trim()).to.equal(
        text.split('\n')[0],
      );
    expect(json('show mptcp_prot').members).to.include({
      connect: 'mptcp_v4_connect',
      backlog_rcv: 'tcp_v4_do_rcv',
    });
    expect(json('show tcp_sock --stage fn-pointers').members).to.include.members([
      'snd_una',
      'mpcb',
      'write_xmit',
    ]);
  });

  it('shows each structure that a patch can import, by the name of its type', () => {
    const types =
      'CongestionOps Msghdr PathManagerOps Proto ProtoOps SchedulerOps SkBuff Sock SockAddr Socket TcpSock';
    expect(
      types
        .split(' ')
        .map((type) => json(`show ${type}`).name)
        .join(' '),
    ).to.equal(
      'tcp_congestion_ops msghdr mptcp_pm_ops proto proto_ops mptcp_sched_ops sk_buff sock sockaddr socket tcp_sock',
    );
    expect(json('show SockAddr').members).to.deep.equal(['address', 'port', 'sa_family']);
  });

  it('has the source of every entry of every stage, and a comment on every kernel function', () => {
    const sources = kernelSources();
    for (const stage of [...STAGES, 'upstream']) {
      for (const [name, versions] of kernelFor(stage, true).image.definitions) {
        for (const { unit, change, value } of versions) {
          const found = sources.filter((source) => source.unit === unit && source.name === name);
          expect(found, `${unit} ${name}`).to.have.length(1);
          if (typeof value === 'function') expect(name, 'a step needs a capital letter').to.match(/[A-Z_]/);
          if (typeof value === 'function' && change !== 'callSites' && !/[A-Z]/.test(name))
            expect(found[0].text, name).to.match(/^\/\*\*/);
        }
      }
    }
  });

  it('ends quietly when its reader has had enough', () => {
    const { status, stdout, stderr } = spawnSync(
      'bash',
      ['-o', 'pipefail', '-c', `${shell()} trace two-paths --no-fold | head -3`],
      { encoding: 'utf8' },
    );
    expect([status, stdout.split('\n').length, stderr]).to.deep.equal([0, 4, '']);
  });

  it('uses colour on a terminal only, and not under NO_COLOR', function () {
    needs(this, 'script');
    const onTerminal = (NO_COLOR) =>
      spawnSync('script', ['-qec', `${shell()} stages`, '/dev/null'], {
        env: { ...process.env, TERM: 'xterm', NO_COLOR },
      }).stdout;
    expect(
      [onTerminal(''), onTerminal('1'), out('stages')].map((text) => text.includes('\x1b[')),
    ).to.deep.equal([true, false, false]);
  });

  it('exits with 1 when a flow fails, and says why', () => {
    const cwd = scratch();
    writeFileSync(join(cwd, 'dark.json'), JSON.stringify(scenario([{ loss: '100%' }], {})));
    const { status, stdout } = cli(['run', 'dark.json'], { cwd });
    expect(status).to.equal(1);
    expect(stdout).to.contain('ETIMEDOUT').and.contain('given up: the peer does not answer');
  });
});
