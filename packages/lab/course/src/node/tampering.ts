// Makes it harder for a patch to forge its grade from within the process that it shares with the checks.

import { EventEmitter } from 'node:events';

const { defineProperty, getOwnPropertyDescriptor, ownKeys } = Reflect;
const { is } = Object;

/** mocha and chai rest on these. */
const BUILT_INS = { Object, Function, Array, String, Number, RegExp, Map, Set, Promise, JSON, Math, Reflect };
/** mocha makes them globals while the checks load. A setter of the patch's could put others in their place. */
const MOCHAS = ['describe', 'context', 'it', 'specify', 'before', 'after', 'beforeEach', 'afterEach'];

/** The permission model does not govern signals, and one of them opens a debugger in the process that gets it. */
export function dropSignals(): void {
  for (const name of ['kill', '_kill', '_debugProcess']) Reflect.deleteProperty(process, name);
}

/** Notes the built-ins as they are. The result gives the name of one that has changed since, and uses none of them. */
export function watchBuiltIns(): () => string | undefined {
  for (const name of MOCHAS) defineProperty(globalThis, name, { writable: true, configurable: false });
  const owners = Object.entries({ ...BUILT_INS, EventEmitter }).flatMap(
    ([name, owner]): [string, object][] =>
      'prototype' in owner
        ? [
            [name, owner],
            [`${name}.prototype`, owner.prototype as object],
          ]
        : [[name, owner]],
  );
  const noted = [
    ...owners.map(([name, owner]) => ({ name, owner, keys: ownKeys(owner), mayGrow: false })),
    { name: 'globalThis', owner: globalThis, keys: Object.keys(BUILT_INS), mayGrow: true },
  ].map((one) => ({ ...one, before: one.keys.map((key) => getOwnPropertyDescriptor(one.owner, key)) }));

  return () => {
    for (let index = 0; index < noted.length; index++) {
      const { name, owner, keys, mayGrow, before } = noted[index];
      if (!mayGrow && ownKeys(owner).length !== keys.length) return name;
      for (let at = 0; at < keys.length; at++) {
        const now = getOwnPropertyDescriptor(owner, keys[at]);
        if (!is(now?.value, before[at]?.value) || now?.get !== before[at]?.get) return name;
      }
    }
    return undefined;
  };
}
