// A patch to start from: a function as a stage has it, with its wrappers and steps, in the text of a patch.ts.

import { findStage, holderOf, isTable, kernelFor, type Part, partsOf } from '@lab/emulator';
import { InputError } from '@lab/input';
import type { Kernel } from '@lab/kernel';
import { bareCode } from './code.ts';
import { implementationOf } from './implementations.ts';
import type { Source, SourceFinder } from './listing.ts';

type Piece = Part & Source;

const WIDTH = 110;

const indent = (text: string): string => text.replace(/^(?=.)/gm, '  ');

const withoutType = (name: string): string => name.replace(/^type /, '');

function importOf(module: string, needed: string[], values: string[]): string[] {
  const names = [...new Set(needed)]
    .filter((name) => name === withoutType(name) || !values.includes(withoutType(name)))
    .sort((a, b) => withoutType(a).localeCompare(withoutType(b), 'en'));
  if (names.length === 0) return [];
  const line = `import { ${names.join(', ')} } from '${module}';`;
  return [line.length <= WIDTH ? line : `import {\n${indent(names.join(',\n'))},\n} from '${module}';`];
}

/** The imports, and the copies of what the pieces' own files do not export. */
function preamble(pieces: Piece[]): string[] {
  const [kernel, internal, upstream, copies] = (['kernel', 'internal', 'upstream', 'copies'] as const).map(
    (kind) => pieces.flatMap(({ needs }) => needs?.[kind] ?? []),
  );
  const all = [...kernel, ...internal];
  const imports = [
    ...importOf('mptcp-lab/kernel', ['definePatch', ...kernel], all),
    ...importOf('mptcp-lab/internal', internal, all),
    ...importOf('mptcp-lab/upstream', upstream, upstream),
  ];
  const note = "// Copied from the kernel's source. A change to a copy reaches only the code in this file.";
  return [imports.join('\n'), ...(copies.length > 0 ? [note, ...new Set(copies)] : [])];
}

/** In a patch of `upstream`, `k` has that stage's type. TCP's code that hands `k` on needs it as a `Kernel`. */
function withKernelType(piece: Piece): Piece {
  const code = bareCode(piece.text);
  const text = piece.text.replace(/(?<![\w.])k(?![\w.])/g, (k, at: number) =>
    code[at] === k ? 'kernelOf(k)' : k,
  );
  if (!piece.upstream || text === piece.text) return piece;
  return {
    ...piece,
    text,
    needs: { ...piece.needs, upstream: [...(piece.needs?.upstream ?? []), 'kernelOf'] },
  };
}

/** `key: (k) => ({ ... }),` */
function factoryOf(key: string, parameters: string, pieces: Piece[], fn: string): string {
  const entries = pieces.map(({ name, text }) => {
    const note = name === fn ? '' : `// A step of ${fn}. A change here reaches all that call it.\n`;
    return `${note}${text},`;
  });
  return `${key}: (${parameters}) => ({\n${indent(entries.join('\n\n'))}\n}),`;
}

/** The stage's wrappers, by design, from the innermost outwards. */
function rewrapsOf(wrappers: Piece[], k: Kernel, fn: string): string[] {
  const factories = k.image.designs.flatMap(({ name }) => {
    const own = wrappers.filter(({ design }) => design === name);
    return own.length > 0 ? factoryOf(`'${name}'`, 'k, prev', own, fn) : [];
  });
  const note =
    '// The wrappers that designs put around the code above. The last runs first, and `prev` leads inwards.';
  return factories.length > 0 ? [`${note}\nrewraps: {\n${indent(factories.join('\n\n'))}\n},`] : [];
}

/**
 * Left as it is, the patch changes nothing. Of a stage with patches on it, it starts from the stage beneath them, whose
 * source is known.
 */
export function startPatch(fn: string, k: Kernel, stage: string, find: SourceFinder): string {
  const base = findStage(stage.split('+')[0]).base.name;
  const holder = holderOf(kernelFor(base, true), fn);
  if (!holder.image.definitions.has(fn))
    throw new InputError(
      holderOf(k, fn).image.definitions.has(fn)
        ? `${fn} comes from a patch, so edit it in that patch's file`
        : `stage ${base} has no function ${fn}`,
    );
  if (isTable(holder, fn)) throw new InputError(`${fn} is a table, and a patch starts from a function`);

  const pieces = partsOf(holder, fn)
    .filter(({ change }) => change !== 'callSites')
    .map((part): Piece => ({ ...part, ...find(part) }))
    .map((piece) => (implementationOf(holder) === 'merged' ? withKernelType(piece) : piece));
  const [bodies, wrappers] = [false, true].map((wraps) =>
    pieces.filter(({ change }) => (change === 'wraps') === wraps),
  );
  const name = `my-${fn.replace(/^_+/, '').replace(/_|(?=[A-Z])/g, '-')}`.toLowerCase();
  const spec = [
    `name: '${name}',\non: '${base}',`,
    factoryOf('replaces', 'k', bodies, fn),
    ...rewrapsOf(wrappers, holder, fn),
  ];
  return `${[
    `// ${fn} as stage ${base} has it, from ${bodies[0].file}.`,
    ...preamble(pieces),
    `export default definePatch({\n${indent(spec.join('\n\n'))}\n});`,
  ].join('\n\n')}\n`;
}
