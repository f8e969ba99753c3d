import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { builtinText } from '@lab/scenario';
import { expect } from 'chai';
import { cli } from '../../support/cli.ts';
import { scratch } from '../../support/index.ts';

describe('bad input to the command', () => {
  const cwd = scratch();
  const FILES = {
    'good.yaml': builtinText('connect'),
    'bad.yaml': builtinText('connect').replace('10ms', '10'),
    'old.pcap': 'precious',
    'open.pkt': '0 socket(..., SOCK_STREAM, IPPROTO_TCP) = 3',
  };
  before(() => Object.entries(FILES).forEach(([name, text]) => writeFileSync(join(cwd, name), text)));

  const CASES = {
    'rnu connect': 'unknown command "rnu"; did you mean "run"?',
    'run conect': 'unknown scenario "conect"; did you mean "connect"?',
    'run god.yaml': 'god.yaml: no such file; did you mean "good.yaml"?',
    'run .': '.: cannot read it: it is a folder',
    'run bad.yaml --pcap new.pcap': 'bad.yaml:5: links.wire.delay: 10 has no unit: write 10ms or 10s',
    'run connect --stag legacy': "unknown option '--stag' (Did you mean --stage?)",
    'run connect --seed 1.5': '--seed: expected a whole number from 0 up, got "1.5"',
    'run connect --pcap nowhere/new.pcap': 'nowhere/new.pcap: cannot write it: no such folder',
    'run good.yaml --pcap good.yaml':
      'good.yaml: this is the input itself; choose another name for the output',
    'run two-paths --pcap old.pcap --limit steps=500':
      'the number of steps is over the limit of 500; raise it with --limit steps=N (in the library, limits.steps)',
    'trace connect --host sever': 'unknown host "sever"; did you mean "server"?',
    'trace connect --only tcp_akc': 'unknown function "tcp_akc"; did you mean "tcp_ack"?',
    'diff connect legacy refactord': 'unknown stage "refactord"; did you mean "refactored"?',
    'trace open.pkt': "open.pkt: this is a script of packetdrill's, and no scenario; give it to drill or ui",
    'drill open.pkt --stage legcy': 'unknown stage "legcy"; did you mean "legacy"?',
    'show mptcp_prot --stage legacy':
      'stage legacy has no mptcp_prot; it is in early-alloc, new-recv, meta-send, fallback-switch, userspace, upstream: choose one with --stage',
  };
  for (const [line, message] of Object.entries(CASES)) {
    it(`${line} gets status 2 and one message, and leaves the files as they were`, () => {
      const { status, stdout, stderr } = cli(line.split(' '), { cwd });
      expect({ status, stdout, stderr }).to.deep.equal({
        status: 2,
        stdout: '',
        stderr: `mptcp-lab: ${message}\n`,
      });
      expect(
        Object.fromEntries(readdirSync(cwd).map((name) => [name, readFileSync(join(cwd, name), 'utf8')])),
      ).to.deep.equal(FILES);
    });
  }
});
