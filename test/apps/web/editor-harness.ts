// A page with the workbench's packed parts and policy, whose own script only offers the editor to the tests.

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { buildSync } from 'esbuild';
import { bundleWorkbench } from '../../../packages/apps/web/src/node/bundle.ts';
import { workbenchHtml } from '../../../packages/apps/web/src/node/html.ts';
import { ROOT } from '../../support/index.ts';

const SCRIPT = `
import { compile, mountEditor } from './editor/index.ts';
import { unpack } from './page/packed.ts';
const heard = { changes: [] };
const mount = async (files, readOnly = []) => {
  window.editor = await mountEditor(document.body, {
    files,
    shown: Object.keys(files)[0],
    readOnly,
    onChange: (file, text) => heard.changes.push([file, text]),
    onProblems() {},
  });
};
Object.assign(window, { compile, unpack, mount, heard, early: unpack('note').catch((error) => error.message) });
document.body.ariaBusy = 'false';
`;

export async function writeHarness(folder, texts = {}) {
  const stdin = { contents: SCRIPT, resolveDir: join(ROOT, 'packages/apps/web/src') };
  const [{ text: page }] = buildSync({ stdin, bundle: true, write: false }).outputFiles;
  const file = join(folder, 'editor.html');
  writeFileSync(
    file,
    workbenchHtml({ ...(await bundleWorkbench()), page, worker: '', early: '' }, {}, texts),
  );
  return pathToFileURL(file).href;
}
