// The files of the package that students get. They are picked by name, so that a new file stays out until it is named here.

import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join, posix } from 'node:path';
import { handoutMarkdown } from '../tours/handout.ts';
import { studentFiles } from './hand-out.ts';
import { BUILT_IN, type CourseLab } from './kit.ts';
import { builtinTours } from './tours.ts';

/** By their paths in the package, with forward slashes. */
export type PackageFiles = Map<string, string | Buffer>;

/** The tests stay out, since they hold the solutions of earlier releases, and wrong answers. */
const KEPT = [
  'LICENSE',
  'README.md',
  'tsconfig.json',
  '.config/boundaries.cjs',
  'dist',
  'docs',
  'packages/linux/tsconfig.json',
  'packages/lab/course/tours',
];
/** The other fields of package.json are for working on a clone. */
const FIELDS = /^(name|version|description|license|type|engines|bin|exports|allowScripts|dependencies)$/;
const IN_A_KIT: Record<string, string> = { 'README.md': 'handout.md', 'patch.ts': 'starter.ts' };

const WELCOME = `This is the package for students. It has the kernel's source, the manual and the labs, but not the labs' solutions.
Begin with \`npx mptcp-lab lab list\`, and see [the course](docs/course.md). Where the manual says \`npm start --\`, type
\`npx mptcp-lab\`.`;

/** A link is not followed, and nor is a file taken that an editor or a tool has left behind. */
function filesAt(root: string, path: string): string[] {
  if (!statSync(join(root, path)).isDirectory()) return [path];
  return readdirSync(join(root, path), { withFileTypes: true })
    .filter((entry) => !entry.isSymbolicLink() && !/^\.|~$|\.(tgz|orig|bak)$/.test(entry.name))
    .flatMap(({ name }) => filesAt(root, `${path}/${name}`));
}

function sourceFolders(root: string): string[] {
  const foldersIn = (path: string): string[] =>
    readdirSync(join(root, path), { withFileTypes: true })
      .filter((entry) => entry.isDirectory())
      .map(({ name }) => `${path}/${name}`);
  return foldersIn('packages')
    .flatMap(foldersIn)
    .map((path) => `${path}/src`)
    .filter((path) => existsSync(join(root, path)));
}

/** A link to a file that students do not get leaves only its words. */
function withoutDeadLinks(page: string, text: string, paths: string[]): string {
  const isThere = (target: string): boolean =>
    paths.some((path) => path === target || path.startsWith(`${target}/`));
  return text.replace(/\[([^\]]*)\]\((\.\.\/[^)#]+|test\/[^)#]+)[^)]*\)/g, (link, words, path: string) =>
    isThere(posix.join(posix.dirname(page), path)) ? link : words,
  );
}

/** `root` is a built checkout or an installed package. The labs take the place of its built-in ones. */
export function studentsPackage(root: string, labs: CourseLab[]): PackageFiles {
  const paths = [...KEPT, ...sourceFolders(root)].flatMap((path) => filesAt(root, path));
  const files: PackageFiles = new Map(paths.map((path) => [path, readFileSync(join(root, path))]));

  const manifest = Object.entries(JSON.parse(readFileSync(join(root, 'package.json'), 'utf8')) as object);
  const fields = Object.fromEntries(manifest.filter(([name]) => FIELDS.test(name)));
  files.set('package.json', `${JSON.stringify(fields, null, 2)}\n`);

  const readme = String(files.get('README.md'));
  if (!readme.includes(WELCOME)) files.set('README.md', readme.replace(/\n/, `\n\n${WELCOME}\n`));
  files.set('docs/lecture.md', handoutMarkdown(builtinTours(), { page: 'lab.html', answers: false }));
  for (const page of paths.filter((path) => path.endsWith('.md')))
    files.set(page, withoutDeadLinks(page, String(files.get(page)), paths));

  for (const lab of labs) {
    for (const [name, text] of Object.entries(studentFiles(lab)))
      files.set(`${BUILT_IN}/${lab.name}/${IN_A_KIT[name] ?? name}`, text);
  }
  return files;
}
