// `live` as a user meets it.

import { chmodSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { networkInterfaces } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { importTrace } from '@lab/api';
import { expect } from 'chai';
import { Command } from 'commander';
import { checkFlags, withLiveOptions } from '../../../packages/apps/cli/src/commands/live-options.ts';
import { Namespace } from '../../../packages/lab/live/src/node/namespace.ts';
import { checkPrerequisites } from '../../../packages/lab/live/src/node/prerequisites.ts';
import { Transfer } from '../../../packages/lab/live/src/transfer.ts';
import { scratch } from '../../support/index.ts';
import { live, needsLinux, processesWith, segmentsIn, startLive, together } from './support.ts';

const SERVER = 'TCP4:$MPTCP_LAB_ADDRESS:$MPTCP_LAB_PORT,protocol=262';
const shell = (script) => ['--no-trace', '--', 'sh', '-c', script];

describe('live', () => {
  const test = together();

  test('tells of a demonstration, and writes its trace and its packets', async () => {
    const { status, stdout } = await live(['--send', '50kB', '--reply', '50kB']);
    expect(stdout).to.contain('linux sends on wifi: SYN MP_CAPABLE');
    expect(stdout).to.match(/to Linux +50,000 +intact\nfrom Linux +50,000 +intact/);
    expect(stdout).to.match(/MPCapableSYNACKRX +1/);
    expect(stdout).to.contain('| mptcp_recvmsg() {');
    expect(status).to.equal(0);
    const { trace } = importTrace(readFileSync(/mptcp-lab import (\S+)/.exec(stdout)[1]));
    expect(trace.calls('sys_recvfrom >> mptcp_recvmsg')).not.to.be.empty;
    expect(segmentsIn(/mptcp-lab packets (\S+)/.exec(stdout)[1])[0].labels).to.include('MP_CAPABLE');
  });

  test("serves a user's clients by echo and by HTTP, and passes on output and status", async () => {
    const ask = (text) => `printf '${text}' | socat -t 40 - ${SERVER}`;
    const script = `${ask('hello\\n')}; ${ask('GET / HTTP/1.0\\r\\n\\r\\n')}; exit 7`;
    const { status, stdout, stderr } = await live(['--reply', '10', ...shell(script)]);
    expect(stdout).to.match(/^hello\nHTTP\/1.1 200 OK\r\n[^]*\r\n\r\nHello from$/);
    expect(stderr).to.match(/1: mptcp[^]*2: mptcp[^]*Both sides have closed/);
    expect(status).to.equal(7);
  });

  test("asks a user's server, and ends it afterwards", async () => {
    const script = `socat TCP4-LISTEN:$MPTCP_LAB_PORT,protocol=262,fork SYSTEM:'head -n 1'`;
    const { status, stdout } = await live(['--role', 'client', '--json', ...shell(script)]);
    const { connections, linux } = JSON.parse(stdout);
    expect(connections[0]).to.include({ protocol: 'mptcp', received: 'GET / HTTP/1.0\r\n'.length });
    expect([status, linux.status]).to.deep.equal([0, null]);
  });

  test('gives up on a peer that never connects', async () => {
    const { status, stderr } = await live(['--timeout', '200ms', ...shell('sleep 100')]);
    expect(stderr).to.contain('given up after 0.2 s (--timeout): nothing has connected to 10.0.0.2:8684');
    expect(status).to.equal(1);
  });

  for (const [signal, expected] of [
    ['SIGINT', 130],
    ['SIGKILL', null],
  ]) {
    test(`leaves nothing after ${signal}, not even a daemon`, async () => {
      const interfaces = Object.keys(networkInterfaces());
      const { child, output, done, folder } = startLive(shell('setsid sleep 100 & echo up; sleep 100'));
      while (output.stdout === '' && child.exitCode === null) await sleep(20);
      expect(processesWith(folder)).to.have.length.above(5);
      expect(Object.keys(networkInterfaces())).to.deep.equal(interfaces);
      process.kill(-child.pid, signal);
      const { status, stderr } = await done;
      expect(status).to.equal(expected);
      if (signal === 'SIGINT') expect(stderr).to.contain('live.pcap').and.to.contain('stopped by SIGINT');
      for (let tries = 0; tries < 100 && processesWith(folder).length > 0; tries++) await sleep(50);
      expect(processesWith(folder)).to.deep.equal([]);
    });
  }

  test('names the programs that are missing, and their package', async () => {
    const folder = scratch();
    const { unshare, nsenter, ip } = checkPrerequisites();
    for (const [name, path] of Object.entries({ unshare, nsenter, ip }))
      symlinkSync(path, join(folder, name));
    const { status, stderr } = await live([], { PATH: folder });
    expect(stderr).to.match(/needs socat, .*apt install socat\n$/);
    expect(status).to.equal(2);
  });
});

describe('before it starts, live', () => {
  async function refusalWith(script) {
    const unshare = join(scratch(), 'unshare');
    writeFileSync(unshare, `#!/bin/sh\n${script}\n`);
    chmodSync(unshare, 0o755);
    const made = Namespace.create({ ...checkPrerequisites(), unshare });
    return made.then((namespace) => namespace.remove(), String);
  }

  it('asks for Linux, with MPTCP', () => {
    expect(() => checkPrerequisites('darwin')).to.throw(/this is darwin; run it in a virtual machine/);
    expect(() => checkPrerequisites('linux', scratch())).to.throw(/CONFIG_MPTCP/);
  });

  it('says how to allow namespaces', async function () {
    needsLinux(this);
    const refusal = await refusalWith('echo Operation not permitted >&2; exit 1');
    expect(refusal).to.match(/\(Operation not permitted\).*user.max_user_namespaces/);
  });

  it("makes sure that the namespace is not the machine's own", async function () {
    needsLinux(this);
    expect(await refusalWith('echo; exec cat')).to.match(/the machine's own \w+ namespace/);
  });

  it('refuses options that are wrong, or would have no effect', () => {
    const check = (words) => () => {
      const command = withLiveOptions(new Command()).parse(words.split(' '), { from: 'user' });
      checkFlags(command.opts(), command.args.length > 0);
    };
    expect(check('--rate 10')).to.throw(/--rate.*has no unit/);
    expect(check('--delay 1ms,2ms,3ms')).to.throw(/one each for wifi and lte/);
    expect(check('--cut wify')).to.throw(/wifi/);
    expect(check('--cut-after 1MB')).to.throw(/needs --cut/);
    expect(check('--announce-port 9000')).to.throw(/needs --role client/);
    expect(check('--send 1MB -- curl')).to.throw(/cannot go with a command/);
  });
});

describe("the demonstration's check", () => {
  it('notices a changed byte, and one too many', () => {
    const [changed, longer] = [new Transfer(0, 100), new Transfer(0, 99)];
    const [data] = changed.chunks();
    changed.take(data.map((byte, at) => byte ^ Number(at === 50)));
    longer.take(data);
    expect([changed.changed, changed.intact, longer.intact]).to.deep.equal([1, false, false]);
  });
});
