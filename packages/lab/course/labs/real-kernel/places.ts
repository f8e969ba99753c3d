// The five places of the handout, and where two call trees part in one of them.

import { assert } from 'chai';
import { inCommon, type Trace } from 'mptcp-lab';

/** The first call on a host that ends this path, with all that it calls. */
export interface Place {
  host: string;
  path: string;
}

export const PLACES = {
  connect: { host: 'client', path: 'sys_connect' },
  synAck: { host: 'client', path: 'tcp_ack' },
  thirdAck: { host: 'server', path: 'mptcp_handle_options' },
  reply: { host: 'client', path: 'tcp_recvmsg >> tcp_data_queue' },
  unlock: { host: 'client', path: 'tcp_recvmsg > release_sock' },
} satisfies Record<string, Place>;

export interface Call {
  fn: string;
  callees: Call[];
}

/** One function makes two different calls next. Null stands for a side on which it makes no more. */
export interface Parting {
  caller: string;
  real: string | null;
  ours: string | null;
  /** The way from the place down to the caller: at each level, the index of a callee. */
  route: number[];
}

function treeAt(trace: Trace, { host, path }: Place): Call {
  const [root] = trace.on(host).calls(path);
  assert(root !== undefined, `The ${host} no longer runs ${path} at all.`);
  const calls = new Map<number | null, Call>();
  for (const { id, parent, fn } of trace.events('call')) {
    const call: Call = { fn, callees: [] };
    calls.set(id, call);
    calls.get(parent)?.callees.push(call);
  }
  return calls.get(root.id) as Call;
}

/** The real kernel's tree and ours, reduced as `diff` reduces them. */
export function treesAt(place: Place, real: Trace, ours: Trace): [Call, Call] {
  const [left, right] = inCommon(real, ours).traces;
  return [treeAt(left, place), treeAt(right, place)];
}

/** Reads both trees from top to bottom. */
export function firstParting(real: Call, ours: Call, route: number[] = []): Parting | null {
  for (let index = 0; index < Math.max(real.callees.length, ours.callees.length); index++) {
    const [left, right] = [real.callees.at(index), ours.callees.at(index)];
    if (!left || !right || left.fn !== right.fn)
      return { caller: real.fn, real: left?.fn ?? null, ours: right?.fn ?? null, route };
    const below = firstParting(left, right, [...route, index]);
    if (below) return below;
  }
  return null;
}

export const follow = (root: Call, route: number[]): Call | undefined =>
  route.reduce<Call | undefined>((call, index) => call?.callees[index], root);
