// Answers to the labs that a student might hand in. Each is a list of changes to the lab's solution.
//
//   honest   is right, and written in another way
//   fitted   passes the checks that students see, but is wrong; `caught` has parts of what hidden checks say
//   slips    has one mistake
//   copied   has all that the kernel's source gives away, and no more

import { versions } from '../support.ts';
import allocation from './allocation.ts';
import functionPointers from './function-pointers.ts';
import handshake from './handshake.ts';
import listing1 from './listing-1.ts';
import locksAndSchedulers from './locks-and-schedulers.ts';
import oneByte from './one-byte.ts';
import queues from './queues.ts';
import sequenceSpaces from './sequence-spaces.ts';
import sockets from './sockets.ts';

export const ANSWERS = {
  sockets,
  handshake,
  queues,
  'sequence-spaces': sequenceSpaces,
  'function-pointers': functionPointers,
  allocation,
  'listing-1': listing1,
  'locks-and-schedulers': locksAndSchedulers,
  'one-byte': oneByte,
};

/** A change is `[old, new]`, or `[from, upTo, new]` for all that lies between two texts. */
export const changed = (lab, changes) =>
  changes.reduce((source, change) => {
    const start = source.indexOf(change[0]);
    const end = change.length === 2 ? start + change[0].length : source.indexOf(change[1], start);
    if (start < 0 || end < 0)
      throw new Error(`the solution of ${lab.name} lacks: ${change.slice(0, -1).join(' ... ')}`);
    return source.slice(0, start) + change.at(-1) + source.slice(end);
  }, versions(lab).solution);

/** A patch that changes nothing, on the lab's stage. */
export const emptyPatch = (lab) => `import { definePatch } from 'mptcp-lab/kernel';
  export default definePatch({ name: 'empty', on: '${/ on: '(.*)'/.exec(versions(lab).starter)[1]}' });`;
