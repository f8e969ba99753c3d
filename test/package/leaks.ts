// Searches the students' package, and the page that it writes, for what only a lecturer may see.
// check.sh gives it the installed package and the page.

import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { readKit, studentFiles } from '@lab/course/node';
import { expect } from 'chai';
import { transformSync } from 'esbuild';
import { ROOT } from '../support/index.ts';

const [installed, page] = process.argv.slice(2);

const filesIn = (folder) =>
  readdirSync(folder, { recursive: true })
    .filter((name) => !name.includes('node_modules'))
    .map((name) => join(folder, name))
    .filter((file) => statSync(file).isFile());
const read = (file) => readFileSync(file, 'utf8');

/** A line is found however it is spaced, quoted or escaped. */
const bare = (text) => text.replace(/\\+(u[\da-f]{4}|[nrt])/gi, '').replace(/[^a-z\d]/gi, '');

/** One word and its value, or a few short words, are in many files by chance. */
const isDistinctive = (line) => bare(line).length >= 25 && line.match(/\w+/g).length >= 3;

/** With all that lies in it as gzip in base64. */
const unpacked = (text) => [
  text,
  ...Array.from(text.matchAll(/H4sI[A-Za-z\d+/]{40,}/g), ([packed]) =>
    unpacked(gunzipSync(Buffer.from(packed, 'base64')).toString()),
  ).flat(),
];

// A lab shares lines with its starter, and with the kernel and the emulator, whose bundles lack their types.
const labs = readKit();
const kernel = ['linux', 'base', 'lab/emulator', 'lab/scenario'].flatMap((group) =>
  filesIn(join(ROOT, 'packages', group)),
);
const given = labs.flatMap((lab) => Object.values(studentFiles(lab)));
const compiled = kernel
  .filter((file) => file.endsWith('.ts'))
  .map((file) => transformSync(read(file), { loader: 'ts' }).code);
const open = bare([...kernel.map(read), ...compiled, ...given].join(''));

const secrets = labs.flatMap((lab) =>
  readdirSync(lab.folder)
    .filter((name) => !(name in studentFiles(lab)) && name !== 'handout.md')
    .map((name) => ({
      file: `${lab.name}/${name}`,
      lines: read(join(lab.folder, name))
        // What an answer quotes of the command's output, anybody can have printed.
        .replace(/^```console\n[^]*?^```/gm, '')
        .split('\n')
        .filter((line) => !/^import /.test(line))
        .filter((line) => isDistinctive(line) && !open.includes(bare(line))),
    })),
);

function leaksIn(files) {
  return files.flatMap((file) => {
    const text = unpacked(read(file)).map(bare).join(' ');
    return secrets.flatMap((secret) =>
      secret.lines
        .filter((line) => text.includes(bare(line)))
        .map((line) => `${file} has ${secret.file}: ${line}`),
    );
  });
}

const files = filesIn(installed);
expect(
  files.filter((file) => /[/](solution|answers|hidden)[^/]*$/.test(file) && file.includes('/labs/')),
).to.deep.equal([]);
expect(unpacked(read(page)), 'the parts of the page').to.have.length.above(3);
// The search must be able to find something.
for (const lab of labs) {
  for (const name of ['solution.ts', 'answers.md'])
    expect(leaksIn([join(lab.folder, name)]), `${lab.name}/${name}`).not.to.deep.equal([]);
}
const leaks = leaksIn([...files, page]);
expect(leaks.length, leaks.join('\n')).to.equal(0);
console.log(
  `None of ${secrets.flatMap(({ lines }) => lines).length} secret lines is in ${files.length + 1} files.`,
);
