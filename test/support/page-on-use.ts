// The workbench takes longer to bundle than all the rest of the command, and few tests need it. So the tests' copy of
// the command has it bundled when `ui` first asks. test/package/check.sh runs the real build's.

const MAKE = `
  const { renameSync, writeFileSync } = await import('node:fs');
  const { bundleWorkbench } = await import('@lab/web/bundle');
  const [file, draft] = [process.argv[1], process.argv[1] + process.pid];
  writeFileSync(draft, JSON.stringify(await bundleWorkbench()));
  renameSync(draft, file);`;

/** The copy lies in node_modules/.cache/command/HASH. */
const contents = `
  import { execFileSync } from 'node:child_process';
  import { existsSync, readFileSync } from 'node:fs';
  import { fileURLToPath } from 'node:url';
  export async function bundleWorkbench() {
    const [file, cwd] = ['command/workbench.json', '../../../..'].map((path) =>
      fileURLToPath(new URL(path, import.meta.url)),
    );
    const args = ['--import', 'tsx/esm', '--input-type=module', '-e', ${JSON.stringify(MAKE)}, file];
    if (!existsSync(file)) execFileSync(process.execPath, args, { cwd });
    return JSON.parse(readFileSync(file, 'utf8'));
  }`;

export const pageOnUse = {
  name: 'page-on-use',
  setup(builder) {
    builder.onLoad({ filter: /web[\\/]src[\\/]node[\\/]bundle\.ts$/ }, () => ({ contents }));
    // A lab folder's types take as long, and only a compiler reads them. types.outside.test.ts tries the real ones.
    builder.onLoad({ filter: /web[\\/]src[\\/]node[\\/]folder-types\.ts$/ }, () => ({
      contents: `export const folderTypes = async () => '// The types are left out of this copy of the command.';`,
    }));
  },
};
