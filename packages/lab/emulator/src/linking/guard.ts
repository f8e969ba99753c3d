// What the linker puts around the functions of a patched kernel, so that a patch's mistake is reported as the patch's.

import { type AnyFunction, type Guard, isGenerator } from '@lab/kernel';
import type { TcpSock } from '@lab/tcp';
import { mistakeAt } from './mistakes.ts';
import { checkFor, type ResultCheck } from './operations.ts';
import type { UserPatch } from './patches.ts';
import { PatchFrame, watched } from './sleeping-calls.ts';

export const guardFor = (patches: readonly UserPatch[]): Guard => ({
  sleeping: watched,

  patched(name, fn, { design, change, value }, k): AnyFunction {
    const site = patches.find((patch) => patch.name === design.name)?.site;
    if (!site) return fn;
    const who = `patch ${design.name}: ${name}`;
    if (isGenerator(value as object)) {
      return function (this: unknown, ...args): Generator {
        return new PatchFrame(who, site, true).drive(() => fn.apply(this, args) as Iterator<unknown>);
      };
    }
    // Tables are built last, so what the function is used for is looked up at its first call.
    let check: ResultCheck | null | undefined;
    return function (this: unknown, ...args): unknown {
      if (check === undefined) check = checkFor(k, name);
      const frame = new PatchFrame(who, site, false);
      const result = frame.run(() => fn.apply(this, args));
      if (change === 'adds' && !check) frame.handOn(result);
      frame.end();
      const fault = check?.(result, args[0] as TcpSock);
      if (fault) throw mistakeAt(site, `${who} ${fault}`);
      return result;
    };
  },
});
