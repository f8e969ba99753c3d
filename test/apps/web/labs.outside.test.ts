// The labs in the page.

import { studentFiles } from '@lab/course/node';
import { drill } from '@lab/drill';
import { expect } from 'chai';
import { actionOf } from '../../../packages/apps/web/src/page/desk/commands.ts';
import { createEngine } from '../../../packages/apps/web/src/worker/engine.ts';
import { grade, LABS, versions } from '../../lab/course/support.ts';
import {
  cursorRow,
  openFile,
  press,
  saved,
  titles,
  type,
  useDesk,
  verdict,
  wrapping,
} from './desk-support.ts';
import { settled } from './support.ts';

const { stackTraceLimit } = Error;

async function verdicts(page) {
  await press(page, 'Checks', 'tab');
  await press(page, 'Run the checks');
  return page.$$eval('.desk-checks > li', (items) =>
    items.map((item) => ({
      title: item.querySelector('.desk-check-title').textContent,
      status: item.dataset.status,
      message: item.querySelector('pre')?.textContent ?? null,
    })),
  );
}

describe('a lab in the page', () => {
  const open = useDesk();
  after(() => (Error.stackTraceLimit = stackTraceLimit));

  it("gives the command's verdicts, word for word, on every lab's wrong answer", async function () {
    this.timeout(300_000);
    const page = await open({ code: LABS[0].name });
    for (const lab of LABS) {
      const { wrong } = versions(lab);
      await page.getByLabel('Lab or patch').selectOption(lab.name);
      await settled(page);
      await openFile(page, 'patch.ts', wrong);
      await press(page, 'Checks', 'tab');
      await page.getByLabel('Name', { exact: true }).fill('Zoë');
      const [shown, { checks }] = await Promise.all([verdicts(page), grade(lab, wrong, { student: 'Zoë' })]);
      const visible = checks.filter(({ hidden }) => !hidden);
      expect(shown, lab.name).to.deep.equal(
        visible.map(({ title, status, message }) => ({ title, status, message })),
      );
    }
    expect(JSON.parse((await saved(page, '↓ lab.json')).text)).to.include({
      lab: LABS.at(-1).name,
      student: 'Zoë',
    });
  });

  it('leads from a failed check to its place in the trees, and stops at an endless loop', async () => {
    const page = await open({ code: 'sockets' });
    await verdicts(page);
    const show = async (title) => {
      await page.locator('.desk-checks > li', { hasText: title }).getByText('Show in the trees').click();
      await settled(page);
      return [await titles(page), await cursorRow(page)];
    };
    const [own, atCreate] = await show('the new sk_prot');
    expect([own, atCreate.includes('inet_create')]).to.deep.equal([["the check's run"], true]);
    const [pair, atSend] = await show('reaches your functions');
    expect([pair, atSend.includes('inet_sendmsg')]).to.deep.equal([['refactored', 'refactored+rot13'], true]);

    await type(page, wrapping('while (sk);'));
    expect((await verdicts(page)).at(-1).status).to.equal('unfinished');
    expect(await page.innerText('.desk-error')).to.match(/^patch\.ts:4: this loop does not end/);
  });

  it("shows what a handout's commands print", async () => {
    const page = await open({ code: 'sockets' });
    await page.getByRole('button', { name: /trace plain-tcp --host client --subtree sys_sendto/ }).click();
    await settled(page);
    expect(await page.inputValue('#filter')).to.equal('host:client sys_sendto depth:4');
    expect(await cursorRow(page)).to.contain('sys_sendto');
    await page.getByRole('button', { name: /show tcp_prot/ }).click();
    await settled(page);
    expect(await page.innerText('.desk-listing')).to.match(/sendmsg\s+tcp_sendmsg/);
  });

  it('runs the script that is edited, and gives its verdict on both sides', async () => {
    const page = await open({ code: 'packetdrill' });
    await press(page, 'syn.pkt', 'tab');
    const { 'syn.pkt': start } = studentFiles(LABS.find(({ name }) => name === 'packetdrill'));
    await type(page, `${start}+0 < S 1:1(0) win 30000\n+0 > . 1:1(0) ack 0\n`);
    expect(await verdict(page)).to.equal('✗ syn.pkt passes on tcp, and stops at line 13 on tcp+defences.');
  });

  it("opens on the lab's own scenario once a broken patch is mended", async () => {
    const page = await open({ code: 'real-kernel' });
    await type(page, 'broken(');
    for (const lab of ['packetdrill', 'real-kernel']) {
      await page.getByLabel('Lab or patch').selectOption(lab);
      await settled(page);
    }
    await press(page, 'Reset');
    expect(await verdict(page)).to.contain('v0.88/mptcp');
  });
});

describe('the handouts', () => {
  const catalogue = createEngine({ sides: [] }).start({ patched: [], sources: [] });
  const patch = { name: 'mine', base: 'legacy', stage: 'legacy+mine' };

  it('have no command that the page lacks, but for sweeps', () => {
    const lacking = LABS.flatMap((lab) => {
      const files = studentFiles(lab);
      const lines = files['README.md'].replace(/ *\\\n\s*/g, ' ').match(/^\s*npx mptcp-lab (?!sweep).*/gm);
      return lines.filter((line) => !actionOf(line, { files }, catalogue, patch));
    });
    expect(lacking).to.deep.equal([]);
  });

  it("give a script the host that drill's options give it, and keep its lines", () => {
    const { 'brittle.pkt': brittle } = studentFiles(LABS.find(({ name }) => name === 'packetdrill'));
    const sysctl = { tcp_rmem: [4096, 20000, 20000] };
    for (const text of [brittle, `--ip_version=ipv4\n\`sysctl -q net.ipv4.tcp_sack=0\`\n${brittle}`])
      for (const [flags, options] of [
        ["--sysctl 'tcp_rmem=4096 20000 20000'", { sysctl }],
        ['--ip-version ipv6', { ipVersion: 'ipv6' }],
        ["--ip-version ipv6 --sysctl 'tcp_rmem=4096 20000 20000'", { sysctl, ipVersion: 'ipv6' }],
      ]) {
        const { view } = actionOf(`mptcp-lab drill a.pkt ${flags}`, { files: { 'a.pkt': text } }, catalogue);
        const { verdict, line, message } = drill(text, { stage: 'tcp', ...options });
        expect([view.scenario.name, verdict]).to.deep.equal(['a (set).pkt', 'mismatch']);
        expect(drill(view.scenario.text, { stage: 'tcp' })).to.include({ line, message });
      }
  });

  it("put a patch on the command's last stage, and leave out an option that the page cannot follow", () => {
    const action = (line) => actionOf(`npx mptcp-lab ${line}`, { files: {} }, catalogue, patch);
    expect(action("diff connect tcp tcp --patch patch.ts --only 'a,*b' --seed 3").view).to.deep.include({
      stages: ['tcp', 'tcp+mine'],
      filter: 'only:a only:*b',
      settings: { seed: '3' },
    });
    expect(action('run connect --patch patch.ts').view.stages).to.deep.equal(['legacy', 'legacy+mine']);
    expect(action('trace connect --format jsonl')).to.equal(null);
  });
});
