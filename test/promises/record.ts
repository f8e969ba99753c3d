// Records a release: tsx test/promises/record.ts CHECKOUT COMMIT. The checkout must be built, and test/promises/COMMIT
// must hold what a user would write for it. This adds what the release offers, and the files that it writes itself.

import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import { PROMISES } from './releases.ts';
import { Declarations } from './survey-types.ts';
import { exportsOf, flagsOf, jsonKeysOf, kernelsOf, namesOf, pack } from './survey.ts';

const [checkout, folder] = [resolve(process.argv[2]), join(PROMISES, process.argv[3])];
const load = (path) => import(pathToFileURL(resolve(checkout, path)).href);
const [library, plugin, kernel] = await Promise.all(
  ['index', 'chai', 'kernel'].map((name) => load(`dist/${name}.js`)),
);
const command = [process.execPath, join(checkout, 'dist/cli.cjs')];
const cli = (line) =>
  execFileSync(command[0], [command[1], ...line.split(' ')], { cwd: folder, encoding: 'utf8' });
const save = (name, data) =>
  writeFileSync(join(folder, name), name.endsWith('.json') ? `${JSON.stringify(data, null, 1)}\n` : data);

save(
  'scenarios.json',
  Object.fromEntries(library.scenarios().map(({ name }) => [name, cli(`scenarios ${name}`)])),
);
const pages = ['README.md', ...readdirSync(join(checkout, 'docs')).map((page) => `docs/${page}`)];
const examples = pages.flatMap((page) =>
  [...readFileSync(join(checkout, page), 'utf8').matchAll(/^```js\n([^]*?)^```/gm)].map(([, code], index) => [
    `${page} ${index + 1}`,
    code,
  ]),
);
save('programs.json', Object.fromEntries(examples));
const lines = cli('trace connect --stage legacy --format jsonl');
save('trace.jsonl.gz', gzipSync(lines));
cli('run everything.yaml --set flows.fetch.reply=3kB --set flows.voice.repeat=2 --pcap capture.pcap');
for (const shard of [1, 2])
  cli(
    `sweep connect --stage tcp,legacy --set links.wire.delay=1ms,5ms --seeds 2 --shard ${shard}/2 -o shard-${shard}.json`,
  );
cli('merge shard-1.json shard-2.json -o merged.csv');

const chai = await load(createRequire(join(checkout, 'package.json')).resolve('chai'));
chai.use(plugin.callPaths);
process.env.UPDATE_SNAPSHOTS = '1';
chai
  .expect(library.importTrace(lines).trace.on('client'))
  .to.have.traceSnapshot(join(folder, 'client.snapshot'));

const { formatLink } = await load('packages/apps/web/src/page/link.ts');
const links = JSON.parse(readFileSync(join(folder, 'views.json'), 'utf8'));
save('links.json', links.map(formatLink));

rmSync(join(folder, 'lab'), { recursive: true, force: true });
cli('lab new sockets lab');
save('lab/patch.ts', readFileSync(join(checkout, 'packages/lab/course/labs/sockets/solution.ts')));
const settings = readFileSync(join(folder, 'lab/tsconfig.json'), 'utf8');
writeFileSync(
  join(folder, 'lab/tsconfig.json'),
  settings.replaceAll(checkout, '/usr/local/lib/node_modules/mptcp-lab'),
);

const labs = join(checkout, 'packages/lab/course/labs');
mkdirSync(join(folder, 'solutions'), { recursive: true });
for (const lab of readdirSync(labs))
  save(`solutions/${lab}.ts`, readFileSync(join(labs, lab, 'solution.ts')));

const commandLines = readFileSync(join(folder, 'json-commands.txt'), 'utf8').trim().split('\n');
save('surface.json', {
  exports: pack(exportsOf({ 'mptcp-lab': library, 'mptcp-lab/chai': plugin, 'mptcp-lab/kernel': kernel })),
  names: pack(namesOf(library)),
  flags: pack(await flagsOf(command)),
  json: pack(await jsonKeysOf(command, commandLines, folder)),
  kernels: pack(kernelsOf(library, kernel)),
});
save('types.json', pack(new Declarations(checkout).survey()));
