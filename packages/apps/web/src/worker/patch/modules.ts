// Runs the modules that the page has put at the end of this worker's script.

import { InputError } from '@lab/input';
import { KIT, PATCH_FILE, PROGRAM } from '../../program.ts';
import { guardLoop } from './loop-guard.ts';

type Body = (exports: object, require: (name: string) => object, loop: () => void) => void;

/** The command refuses the import of a name that is not there, and so does the page. */
const strictly = (name: string, exports: object): object =>
  new Proxy(exports, {
    get(_, key): unknown {
      if (key in exports || typeof key !== 'string' || key === '__esModule') return Reflect.get(exports, key);
      throw new InputError(`No matching export in "${name}" for import "${key}"`);
    },
  });

/** Gives a function that runs a file once, and returns its exports. `libraries` are by the names that files import. */
export function moduleLoader(libraries: Record<string, object>): (file: string) => object {
  const bodies = new Map(
    Object.entries(Reflect.get(globalThis, Symbol.for(PROGRAM)) as Record<string, Body>),
  );
  const loaded = new Map<string, object>();

  function resolve(name: string, from: string): object {
    if (Object.hasOwn(libraries, name)) return strictly(name, libraries[name]);
    const bare = name.startsWith('./') ? name.slice('./'.length).replace(/\.js$/, '') : '';
    const file = [bare, `${bare}.ts`]
      .map((own) => (from.startsWith(KIT) && own !== PATCH_FILE ? KIT + own : own))
      .find((candidate) => bodies.has(candidate));
    if (file) return load(file);
    const known = Object.keys(libraries).join(', ');
    throw new InputError(
      `cannot import "${name}": in the page, a patch has ${known} and the files beside it`,
    );
  }

  function load(file: string): object {
    if (!loaded.has(file)) {
      const exports = {};
      loaded.set(file, exports);
      bodies.get(file)?.(exports, (name) => resolve(name, file), guardLoop);
    }
    return loaded.get(file) as object;
  }
  return load;
}
