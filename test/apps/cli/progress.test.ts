import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { cli, command } from '../../support/cli.ts';
import { needs, scratch } from '../../support/index.ts';

const CLEAR = '\r\x1b[K';
/** Minutes of work, which is slow enough not to fill a trace in the meantime. */
const LONG = 'two-paths --set flows.download.reply=9GB --limit steps=1e12 --limit trace=1e9';

const END = 'has ended';

/**
 * On a busy machine the last word may be lost in two ways. Without noflsh a terminal throws away what is on its way out
 * at Ctrl-C; and `script` reads for only a moment after its shell has ended, so the shell waits until we have seen all.
 */
const onTerminal = (line) => [
  '-qec',
  `stty noflsh; trap : INT; '${command().join("' '")}' ${line}; status=$?; printf '${END}'; read _; exit $status`,
  '/dev/null',
];
const env = {
  ...process.env,
  TERM: 'xterm',
  NO_COLOR: '1',
  SHELL: '/bin/sh',
  NODE_EXTRA_CA_CERTS: undefined,
};

/** Types Ctrl-C once the terminal shows something, if it ever does. */
async function interrupt(line, shown, cwd = scratch()) {
  const child = spawn('script', onTerminal(line), { cwd, env });
  let [screen, typed] = ['', false];
  child.stdout.on('data', (data) => {
    screen += data;
    if (!typed && (typed = shown.test(screen))) child.stdin.write('\x03');
    if (screen.endsWith(END)) child.stdin.write('\n');
  });
  const [status] = await once(child, 'close');
  return { status, last: screen.slice(0, screen.lastIndexOf(END)).split(CLEAR).at(-1) };
}

describe('a long run', () => {
  beforeEach(function () {
    needs(this, 'script');
  });

  it('shows its progress, and on Ctrl-C clears it, says how far it got and leaves the old file alone', async () => {
    const cwd = scratch();
    writeFileSync(join(cwd, 'old'), 'as it was');
    const cases = [
      [`run ${LONG} --pcap old`, 'refactored'],
      [`trace ${LONG} --stage legacy -o old`, 'legacy'],
      [`diff ${LONG} legacy refactored`, 'legacy \\(1 of 2\\)'],
      [`compare ${LONG} legacy`, 'legacy \\(1 of 1\\)'],
    ];
    await Promise.all(
      cases.map(async ([line, stage]) => {
        const progress = `running ${stage}: \\d+%, [\\d.]+ virtual s, [\\d,]+ packets`;
        const { status, last } = await interrupt(line, new RegExp(progress), cwd);
        expect(last, `status ${status}: ${last.slice(-300)}`).to.match(
          new RegExp(`^mptcp-lab: stopped while ${progress}\r\n$`),
        );
        expect(status).to.equal(130);
      }),
    );
    expect([readdirSync(cwd), readFileSync(join(cwd, 'old'), 'utf8')]).to.deep.equal([['old'], 'as it was']);
  });

  it('stops while it prints', async () => {
    const { status, last } = await interrupt('trace two-paths --json', /"type":"call"/);
    expect(last).to.match(/^mptcp-lab: stopped while writing: [\d,]+ lines\r\n$/);
    expect(status).to.equal(130);
  });

  it("stops in a patch's endless loop", async () => {
    const cwd = scratch();
    writeFileSync(
      join(cwd, 'hang.ts'),
      `import { definePatch } from 'mptcp-lab/kernel';
      export default definePatch({ name: 'hang', replaces: () => ({ tcp_ack() { console.error('hanging'); for (;;); } }) });`,
    );
    const { status, last } = await interrupt('run connect --patch hang.ts --pcap new', /hanging/, cwd);
    expect([status, readdirSync(cwd)]).to.deep.equal([130, ['hang.ts']]);
    expect(last).to.contain('stopped while running hang: 0%');
  });

  it('has its last word even if it was stopped in the middle of a write', async () => {
    const cwd = scratch();
    writeFileSync(
      join(cwd, 'hang.ts'),
      `import { definePatch } from 'mptcp-lab/kernel';
      export default definePatch({ name: 'hang', replaces: () => ({ tcp_ack() {
        const write = process.stderr._write;
        process.stderr._write = function (...args) { write.call(this, args[0], args[1], () => {}); for (;;); };
        process.stderr.write('hanging');
      } }) });`,
    );
    const { status, last } = await interrupt('run connect --patch hang.ts', /hanging/, cwd);
    expect(last).to.match(/^mptcp-lab: stopped while running hang: 0%/);
    expect(status).to.equal(130);
  });

  it('has the same outcome on a terminal, where it goes step by step', async () => {
    const line = 'run two-paths --set until=200ms --json';
    const { last } = await interrupt(line, /never shown/);
    expect(JSON.parse(last)).to.deep.equal(JSON.parse(cli(line.split(' ')).stdout));
  });
});
