// Where the command's output goes: into a pipe that closes, to standard output, and over other files.

import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import {
  chmodSync,
  linkSync,
  lstatSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { builtinScenario, builtinText } from '@lab/scenario';
import { expect } from 'chai';
import { jsonText } from '../../../packages/apps/cli/src/terminal/json-text.ts';
import { word } from '../../../packages/apps/cli/src/terminal/output.ts';
import { cli, command } from '../../support/cli.ts';
import { needs, scratch } from '../../support/index.ts';

const FILES = {
  'p.ts': `import { definePatch } from 'mptcp-lab/kernel';\nimport { name } from './name.json';\nconsole.log('loaded');\nexport default definePatch({ name });`,
  'name.json': '{ "name": "mine" }',
  'twin.ts': `import { definePatch } from 'mptcp-lab/kernel';\nexport default definePatch({ name: 'mine' });`,
  'mine.yaml': builtinText('connect'),
  'mine.json': JSON.stringify(builtinScenario('connect')),
  'fails.yaml': `${builtinText('two-paths')}expect: { flows: { download: { replied: 1B } } }`,
  'wrong.pkt': '0 socket(..., SOCK_STREAM, IPPROTO_TCP) = 3\n+0 > S 0:0(0) <...>\n',
  'notes.txt': 'my notes',
  'client.snap': '# mptcp-lab snapshot, version 1\n',
};

function folder() {
  const cwd = scratch();
  for (const [name, text] of Object.entries(FILES)) writeFileSync(join(cwd, name), text);
  return cwd;
}

const contents = (cwd) =>
  Object.fromEntries(readdirSync(cwd).map((name) => [name, readFileSync(join(cwd, name), 'utf8')]));

/** A line for sh, in which `lab` is the command. */
function shell(line, cwd) {
  const script = `lab() { ${command().map(word).join(' ')} "$@"; }; ${line}`;
  return spawnSync('sh', ['-c', script], { cwd, encoding: 'latin1', env: { PATH: process.env.PATH } });
}

describe('into a pipe whose reader has left', () => {
  const cwd = folder();
  before(() => {
    cli(['run', 'two-paths', '--pcap', 'bad.pcap'], { cwd });
    const bytes = readFileSync(join(cwd, 'bad.pcap'));
    // Spoils the last byte of the first full segment. A record's header has 16 bytes, and its length from the 8th.
    let at = 24;
    while (bytes.readUInt32LE(at + 8) < 1400) at += 16 + bytes.readUInt32LE(at + 8);
    bytes[at + 15 + bytes.readUInt32LE(at + 8)] ^= 0xff;
    writeFileSync(join(cwd, 'bad.pcap'), bytes);
    cli(['lab', 'new', 'sockets', 'starter'], { cwd });
    cli('sweep connect --seeds 2 --shard 1/2 -o half.json'.split(' '), { cwd });
  });

  for (const [line, status] of Object.entries({
    'diff two-paths legacy refactored --exit-code': 1,
    'diff connect legacy refactored --exit-code --json': 1,
    'diff connect legacy refactored': 0,
    'run fails.yaml': 1,
    'run fails.yaml --pcap -': 1,
    'trace fails.yaml -o -': 1,
    'compare fails.yaml legacy': 1,
    'sweep fails.yaml --json': 1,
    'merge half.json': 1,
    'packets bad.pcap': 1,
    'lab check starter': 1,
    'drill wrong.pkt': 1,
    'run nothing': 2,
    '--help': 0,
  })) {
    it(`${line} keeps its status of ${status}`, async () => {
      const [node, main] = command();
      const child = spawn(node, [main, ...line.split(' ')], {
        cwd,
        env: {},
        stdio: ['ignore', 'pipe', 'pipe'],
      });
      child.stdout.destroy();
      child.stderr.destroy();
      expect(await once(child, 'exit')).to.deep.equal([status, null]);
    });
  }

  it('a diff keeps its status behind head, and says nothing of it', () => {
    const line = '{ lab diff two-paths legacy refactored --exit-code; echo "status $?" >&2; } | head -1';
    expect(shell(line, cwd)).to.include({ stdout: '--- legacy\n', stderr: 'status 1\n' });
  });
});

describe('an output option', () => {
  for (const [line, message] of Object.entries({
    'trace connect --patch p.ts -o p.ts': 'p.ts: this is the input itself',
    'trace connect --patch p.ts -o name.json': 'name.json: this is the input itself',
    'trace connect -o twin.ts': 'twin.ts: this is a program or a patch, so it is left as it is',
    'run connect --pcap mine.yaml': 'mine.yaml: this is a scenario',
    'run connect --pcap notes.txt': 'notes.txt: this is text, not a capture',
    'sweep connect -o mine.json': 'mine.json: this is a scenario',
    'trace connect -o client.snap': 'client.snap: this is a snapshot',
    'import notes.txt -o ./notes.txt': './notes.txt: this is the input itself',
    'drill wrong.pkt --pcap wrong.pkt': 'wrong.pkt: this is',
    'live --trace mine.yaml': 'mine.yaml: this is a scenario',
    'run connect --pcap --json': '--pcap: expected the name of a file to write, got the option "--json"',
    'trace connect -o --all': '--out: expected the name of a file to write, got the option "--all"',
    'live --trace --json': '--trace: expected the name of a file to write',
    'run connect --pcap x.svg --plot ./x.svg': '--pcap and --plot name the same file',
    'run connect --pcap - --json': '--json and --pcap both need standard output',
    'lab check . --csv - --junit -': '--csv and --junit both need standard output',
    'lab new sockets -': 'a folder cannot go to standard output',
    'run connect --patch p.ts --patch twin.ts': 'p.ts and twin.ts both name their patch mine',
    'diff connect legacy refactored --exit-code --only tcp_collapse': 'nothing to compare',
  })) {
    it(`is refused in ${line}, and every file stays as it was`, () => {
      const cwd = folder();
      const { status, stderr } = cli(line.split(' '), { cwd });
      expect(stderr).to.contain(message);
      expect([status, contents(cwd)]).to.deep.equal([2, FILES]);
    });
  }

  it('is refused if it names a precious file by another name, or a capture for text', () => {
    const cwd = folder();
    symlinkSync('twin.ts', join(cwd, 'soft.csv'));
    linkSync(join(cwd, 'p.ts'), join(cwd, 'hard.out'));
    cli(['run', 'connect', '--pcap', 'real'], { cwd });
    writeFileSync(join(cwd, 'packed'), gzipSync('a recording'));
    const before = contents(cwd);
    for (const line of [
      'sweep connect -o soft.csv',
      'trace connect --patch p.ts -o hard.out',
      'trace connect -o real',
      'trace connect -o packed',
    ])
      expect(cli(line.split(' '), { cwd }).status, line).to.equal(2);
    expect(contents(cwd)).to.deep.equal(before);
  });

  it('keeps the mode of the file that it replaces, and a symbolic link to it', () => {
    const cwd = scratch();
    symlinkSync('private.txt', join(cwd, 'link.txt'));
    for (const mode of [0o600, 0o775]) {
      writeFileSync(join(cwd, 'link.txt'), 'old');
      chmodSync(join(cwd, 'private.txt'), mode);
      expect(cli(['trace', 'connect', '-o', 'link.txt'], { cwd }).status).to.equal(0);
      expect(statSync(join(cwd, 'private.txt')).mode & 0o777).to.equal(mode);
      expect(contents(cwd)['private.txt']).to.contain('tcp_v4_rcv');
      expect(lstatSync(join(cwd, 'link.txt')).isSymbolicLink()).to.equal(true);
    }
  });

  for (const [line, file] of Object.entries({
    'trace connect -o': 'out.txt',
    'run two-paths --pcap': 'out.pcap',
    'run connect --plot': 'out.svg',
    'sweep connect --seeds 2 -o': 'out.csv',
  })) {
    it(`${line} - gives standard output just what a file would get`, () => {
      const cwd = scratch();
      const { stdout } = shell(`lab ${line} ${file} >/dev/null; lab ${line} - | cat`, cwd);
      expect(readdirSync(cwd)).to.deep.equal([file]);
      expect(stdout === readFileSync(join(cwd, file), 'latin1')).to.equal(true);
    });
  }

  it("keeps the report and a patch's logs out of a capture on /dev/stdout, which tshark then reads", function () {
    needs(this, 'tshark');
    const { stdout, stderr } = shell(
      'lab run connect --patch p.ts --pcap /dev/stdout | tshark -r - | wc -l',
      folder(),
    );
    expect(stderr).to.contain('loaded').and.not.contain('tshark:');
    expect(stderr).to.match(new RegExp(`^wire +${Number(stdout)} `, 'm'));
  });

  it('adds to a file that the shell appends standard output to', () => {
    const cwd = folder();
    shell('lab trace connect -o /dev/stdout >>notes.txt', cwd);
    shell('lab trace connect -o /dev/fd/3 3>>notes.txt', cwd);
    expect(contents(cwd)['notes.txt']).to.match(/^my notes( +ms +host task[^]*){2}/);
  });
});

describe("users' text", () => {
  const EVIL = '\x1b]0;title\x07\x1b[2J\x9b';

  it('never steers the terminal, in a message or in a result', () => {
    const cwd = scratch();
    writeFileSync(join(cwd, 'bad.yaml'), `hosts: "\\${EVIL}`);
    writeFileSync(
      join(cwd, 'stage.yaml'),
      builtinText('connect').replace('client: {}', 'client: { stage: "\\e[2J\\x9b" }'),
    );
    writeFileSync(join(cwd, EVIL), ' 0)   2.595 us    |  tcp_ack();');
    for (const args of [
      ['run', 'bad.yaml'],
      ['run', 'stage.yaml'],
      ['run', 'connect', '--stage', EVIL],
      ['run', 'connect', `--${EVIL}`],
      ['run', 'connect', '--set', `${EVIL}=1`],
      ['diff', EVIL, EVIL],
      ['packets', EVIL],
    ]) {
      const { stdout, stderr } = cli(args, { cwd });
      expect(stdout + stderr, args.join(' '))
        .to.contain('\\u001b')
        .and.not.match(/(?!\n)\p{Cc}/u);
    }
  });

  it("is quoted in a sweep's hint, which repeats the run when it is pasted", () => {
    const cwd = folder();
    const { stderr } = cli(['sweep', 'fails.yaml', '--set', "description=a b;touch x $(touch y) it's \\"], {
      cwd,
    });
    const hint = stderr.trim().split('\n').at(-1).trim();
    expect(hint).to.match(/^mptcp-lab run fails.yaml --stage refactored --seed 1 --set 'description=a b;/);
    expect(shell(hint.replace('mptcp-lab', 'lab'), cwd)).to.include({ status: 1, stderr: '' });
    expect(contents(cwd)).to.deep.equal(FILES);
  });

  it('comes back from a shell as it was', () => {
    for (const text of ['', 'a b', 'a\\b', '!x', '~', '*', '"\'`$x', `it's \\ ${EVIL}`]) {
      const echo = spawnSync('bash', ['-c', `printf %s ${word(text)}`], {
        env: { LC_ALL: 'C.UTF-8' },
        encoding: 'utf8',
      });
      expect(echo.stdout).to.equal(text);
    }
  });
});

describe('JSON in pieces', () => {
  it('is what JSON.stringify gives', () => {
    const deep = {
      a: [],
      b: {},
      c: [1, { d: [undefined, 'x\ny'] }, [[]]],
      e: undefined,
      f: null,
      g: { h: { i: 1 } },
    };
    for (const value of [deep, [deep, undefined, []], [], {}, 'text', null])
      expect([...jsonText(value)].join('\n')).to.equal(JSON.stringify(value, null, 2));
  });
});
