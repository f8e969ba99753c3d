// Makes the tarball for students, which npm installs like the package itself.

import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { InputError } from '@lab/input';
import { studentFiles, writeNew } from './hand-out.ts';
import type { CourseLab } from './kit.ts';
import type { PackageFiles } from './students-package.ts';

/** Every file has this time, so that the same files give the same tarball. */
const TIME = new Date('2015-01-01T00:00:00Z');

export function tarballName(root: string): string {
  const { name, version } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8')) as Record<
    string,
    string
  >;
  return `${name}-${version}-students.tgz`;
}

/** Refuses a lab whose students could not run its checks, since those import a file that is kept from them. */
export async function checkSelfContained(lab: CourseLab): Promise<void> {
  const { build } = await import('esbuild');
  const files = studentFiles(lab);
  for (const [name, contents] of Object.entries(files).filter(([name]) => name.endsWith('.ts'))) {
    // A starter need not parse.
    const result = await build({
      stdin: { contents, loader: 'ts' },
      bundle: true,
      external: ['*'],
      format: 'esm',
      write: false,
      metafile: true,
      logLevel: 'silent',
    }).catch(() => undefined);
    const isGiven = (path: string): boolean =>
      [path, `${path}.ts`, path.replace(/\.js$/, '.ts')].some((one) =>
        Object.hasOwn(files, one.replace(/^\.\//, '')),
      );
    const missing = Object.values(result?.metafile.outputs ?? {})
      .flatMap(({ imports }) => imports.map(({ path }) => path))
      .find((path) => /^[./]/.test(path) && !isGiven(path));
    if (missing)
      throw new InputError(
        `${lab.folder}: ${name === 'patch.ts' ? 'the starter' : name} imports ${missing}, which students do not get`,
      );
  }
}

export async function tarballOf(files: PackageFiles): Promise<Buffer> {
  const { create } = await import('tar/create');
  const folder = mkdtempSync(join(tmpdir(), 'mptcp-lab-'));
  try {
    writeNew(join(folder, 'package'), Object.fromEntries(files));
    const paths = [...files.keys()].sort().map((path) => `package/${path}`);
    const file = join(folder, 'package.tgz');
    create({ cwd: folder, file, gzip: true, portable: true, mtime: TIME, sync: true, strict: true }, paths);
    return readFileSync(file);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
