// A lab's folder has its own types, and needs nothing installed. test/package/students.sh tries it beneath a package too.

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { folderTypes } from '@lab/web/folder-types';
import { expect } from 'chai';
import ts from 'typescript';
import { ROOT, scratch } from '../../support/index.ts';
import { folderOf, LABS } from './support.ts';

describe("a lab's folder", () => {
  it('typechecks with the types beside it, which name no path of this machine and do find a slip', async () => {
    const parent = scratch();
    const types = await folderTypes();
    expect(types).not.to.contain(ROOT);
    const folders = LABS.map((lab) => folderOf(lab, {}, join(parent, lab.name)));
    writeFileSync(join(folders[0], 'mptcp-lab.d.ts'), types);
    writeFileSync(
      join(folders[0], 'slip.ts'),
      `declare const k: import('mptcp-lab/kernel').Kernel; k.mptcp_write_xmit('sock', 1); export {};`,
    );
    const configs = folders.map((folder) =>
      ts.parseJsonConfigFileContent(
        ts.readConfigFile(join(folder, 'tsconfig.json'), ts.sys.readFile).config,
        ts.sys,
        folder,
      ),
    );
    // One program for all, so that the types are read once.
    const program = ts.createProgram(
      configs.flatMap(({ fileNames }) => fileNames),
      configs[0].options,
    );
    const found = [...configs.flatMap(({ errors }) => errors), ...ts.getPreEmitDiagnostics(program)].map(
      ({ file, messageText }) =>
        `${file?.fileName.slice(parent.length)}: ${ts.flattenDiagnosticMessageText(messageText, ' ')}`,
    );
    expect(found, found.join('\n')).to.have.length(1);
    expect(found[0]).to.match(/slip.ts: Argument of type 'string' is not assignable/);
  });
});
