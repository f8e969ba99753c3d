// Checks that a user of the installed package can read its source: from an editor, a stack trace and the manual.
// check.sh gives it the folder in which the package is installed.

import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect } from 'chai';
import ts from 'typescript';

const project = process.argv[2];
const installed = join(project, 'node_modules/mptcp-lab');
const read = (file) => readFileSync(file, 'utf8');

/** Asks the server that editors use where each use of a name leads, and gives the file and the line that it names. */
function definitions(uses) {
  const requests = uses.flatMap(([file, words]) => {
    const before = read(file).slice(0, read(file).indexOf(words) + words.length - 1);
    const at = { file, line: before.split('\n').length, offset: before.length - before.lastIndexOf('\n') };
    return [
      { command: 'open', arguments: { file } },
      { command: 'definition', arguments: at },
    ];
  });
  const server = join(ts.getDefaultLibFilePath({}), '../tsserver.js');
  const output = execFileSync(process.execPath, [server, '--disableAutomaticTypingAcquisition'], {
    input: requests
      .map((request, seq) => `${JSON.stringify({ seq, type: 'request', ...request })}\n`)
      .join(''),
    encoding: 'utf8',
  });
  return (output.match(/^\{.*"command":"definition".*/gm) ?? []).map((answer) =>
    JSON.parse(answer).body.map(({ file, start }) => ({
      file,
      text: read(file).split('\n')[start.line - 1],
    })),
  );
}

function checkEditor() {
  const folder = join(project, 'edited');
  const file = join(folder, 'mine.ts');
  const functions = [
    'tcp_ack',
    'tcp_v4_rcv',
    'tcp_sendmsg',
    'lock_sock',
    'mptcp_write_xmit',
    'mptcp_recvmsg',
  ];
  ts.sys.writeFile(
    file,
    `import { kfree_skb, type Kernel } from 'mptcp-lab/kernel';
    declare const k: Kernel;
    void kfree_skb;
    ${functions.map((name) => `k.${name};`).join('\n')}`,
  );
  writeFileSync(join(folder, 'tsconfig.json'), '{ "compilerOptions": { "module": "nodenext" } }');
  const uses = [
    ...functions.map((name) => [file, `k.${name}`]),
    [file, 'void kfree_skb'],
    // And on from there, into another of the kernel's packages.
    [join(installed, 'packages/linux/tcp/src/input/rcv.ts'), '    bh_lock_sock'],
  ];
  const found = definitions(uses);
  expect(found).to.have.length(uses.length);
  uses.forEach(([, words], index) => {
    const body = new RegExp(`\\b${/\w+$/.exec(words)[0]}\\(.*[{(]$`);
    const isBody = ({ file, text }) => file.startsWith(join(installed, 'packages/linux')) && body.test(text);
    expect(found[index].some(isBody), `${words} leads to ${JSON.stringify(found[index])}`).to.equal(true);
  });
}

function checkStackTraces() {
  writeFileSync(
    join(project, 'stack.js'),
    `import { definePatch } from 'mptcp-lab/kernel';
    export default definePatch({ name: 'stack', wraps: (k, prev) => ({
      tcp_connect(sk) { console.trace(); return prev.tcp_connect(sk); },
    }) });`,
  );
  const program = `import { run } from 'mptcp-lab'; import patch from './stack.js'; run('connect', { patch });`;
  for (const args of [
    ['--enable-source-maps', '--input-type=module', '-e', program],
    [join(installed, 'dist/cli.cjs'), 'run', 'connect', '--patch', 'stack.js'],
  ]) {
    const { stderr } = spawnSync(process.execPath, args, { cwd: project, encoding: 'utf8' });
    const [, file, line] = /\(([^(]*packages.linux.tcp[^(]*\.ts):(\d+):\d+\)/.exec(stderr) ?? [];
    expect(file, stderr).to.contain(installed);
    expect(read(file).split('\n')[line - 1]).to.contain('k.tcp_connect(');
  }
}

/** The anchors that GitHub gives a page's headings. */
const anchorsOf = (page) =>
  Array.from(read(page).matchAll(/^#+ (.*)/gm), ([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

function checkLinks() {
  const pages = readdirSync(installed, { recursive: true })
    .filter((name) => name.endsWith('.md') && !name.includes('node_modules'))
    .map((name) => join(installed, name));
  // The lecture and the handouts also have links into a workbench that the reader writes.
  const links = pages.flatMap((page) =>
    Array.from(
      read(page)
        .replace(/```[^]*?```|`[^`\n]*`/g, '')
        .matchAll(/\]\((?!https?:|(?:lab\.html)?#v=)([^)#]*)#?([^)]*)\)/g),
      ([link, path, anchor]) => ({ page, link, anchor, target: path ? join(dirname(page), path) : page }),
    ),
  );
  const dead = links.filter(
    ({ target, anchor }) => !existsSync(target) || (anchor && !anchorsOf(target).includes(anchor)),
  );
  expect(links).to.have.length.above(100);
  expect(dead.map(({ page, link }) => `${page}: ${link}`).join('\n')).to.equal('');
}

checkLinks();
checkStackTraces();
checkEditor();
