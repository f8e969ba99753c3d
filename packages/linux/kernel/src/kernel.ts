// The symbol table. Kernel functions call each other through it, as `k.name(...)`, so that a design can
// replace or wrap any of them. The packages above add their own entries to this interface.
//
// An entry in snake_case is a kernel function, and a frame in a trace. An entry in camelCase is a step: a few
// lines of its caller, like a `static inline` in C. It has an entry only so that a design can change it.

import { afInet } from './inet/af-inet.ts';
import { inetHashtables } from './inet/hashtables.ts';
import { icmp } from './inet/icmp.ts';
import { ip } from './inet/ip.ts';
import { requestQueue } from './inet/request-sock.ts';
import type { Design, Exports } from './link/design.ts';
import type { Image } from './link/linker.ts';
import { gro } from './offload/gro.ts';
import { gso } from './offload/gso.ts';
import { skbuff } from './skb/skbuff.ts';
import { socketLock } from './sock/lock.ts';
import { sockLife } from './sock/life.ts';
import { stream } from './sock/stream.ts';
import { syscalls } from './sock/syscalls.ts';

export interface Kernel
  extends
    Exports<typeof skbuff>,
    Exports<typeof sockLife>,
    Exports<typeof socketLock>,
    Exports<typeof stream>,
    Exports<typeof syscalls>,
    Exports<typeof afInet>,
    Exports<typeof inetHashtables>,
    Exports<typeof requestQueue>,
    Exports<typeof icmp>,
    Exports<typeof gso>,
    Exports<typeof gro>,
    Exports<typeof ip> {
  /** What the linker knows about this kernel. */
  readonly image: Image;
  /** C's `&`: the functions themselves, even where a design sends their callers through a pointer. */
  readonly addressOf: Readonly<Kernel>;
}

export const core: Design = {
  name: 'core',
  summary: 'sockets, buffers, locks and IP',
  upstream: true,
  adds: [
    skbuff,
    sockLife,
    socketLock,
    stream,
    syscalls,
    afInet,
    inetHashtables,
    requestQueue,
    ip,
    icmp,
    gso,
    gro,
  ],
  controlBlock: { union: { header: 24 } },
};
