// Sorts a real kernel's calls by host, where it ran both ends of a connection in two network namespaces. The programs
// must be named `client` and `server`, their devices `c0`, `s0` and so on, and `netif_receive_skb` must be traced.

import { NO_PARENT, ourName, type Place, Recorder, type Trace } from '@lab/trace';
import { traceOn } from './import.ts';

const PROGRAM = /^(client|server)-\d+$/;
const ARRIVAL = /^netif_receive_skb: dev=([cs])\d/;
/** The test rig: netem, and the capture. */
const RIG = new Set(['net_tx_action', 'packet_rcv', 'dev_hard_start_xmit']);
/** Any other task belongs to the rig too, such as the `ip` that sets an address. */
const TASK = /^(client|server|kworker)/;
/** A scenario's programs are named after their flow. */
const FLOW = 'flow';

function hasBothHosts({ recorder }: Trace): boolean {
  const programs = new Set(recorder.places.flatMap(({ task }) => PROGRAM.exec(task)?.[1] ?? []));
  return programs.size === 2 && recorder.strings.some((text) => ARRIVAL.test(text));
}

/**
 * The calls by our names, without the rig's, and with each interrupt taken out of the call that it interrupted. Nothing
 * says whose a timer or a worker is, so it goes to the host that ran last. Any other trace is returned as it is.
 */
export function byHost(trace: Trace): Trace {
  if (!hasBothHosts(trace)) return trace;
  const { recorder } = trace;
  const [sorted, parents] = [new Recorder(), trace.parents()];
  const places = new Map<string, Place>();
  const copies = new Map<number, number>();
  const [isInTrace, isRig] = [new Set(trace.ids), new Uint8Array(recorder.length)];
  let host = 'client';

  function placeFor({ context, task }: Place): Place {
    const program = context === 'process' ? PROGRAM.exec(task)?.[1] : undefined;
    host = program ?? host;
    const name = context !== 'process' ? '' : program ? FLOW : task.replace(/[-/].*/, '');
    // Workers share a name, but each has its own stack.
    const key = `${host} ${context} ${name && task}`;
    if (!places.has(key)) places.set(key, { host, context, task: name, source: 'ftrace' });
    return places.get(key) as Place;
  }

  for (let id = 0; id < recorder.length; id++) {
    const [symbol, place] = [recorder.nameOf(id), recorder.placeOf(id)];
    if (recorder.typeOf(id) !== 'call') {
      const device = ARRIVAL.exec(symbol)?.[1];
      if (device) host = device === 'c' ? 'client' : 'server';
      continue;
    }
    const isCalledBy = (caller: number): boolean =>
      caller !== NO_PARENT && recorder.placeOf(caller).context === place.context;
    const caller = recorder.parentOf(id);
    const isForeign = place.context === 'process' && !TASK.test(place.task) && !/^_*(mp)?tcp_/.test(symbol);
    isRig[id] = Number(RIG.has(symbol) || (isCalledBy(caller) ? isRig[caller] === 1 : isForeign));
    // One call of it may take packets for both hosts.
    if (isRig[id] || symbol === 'net_rx_action' || !isInTrace.has(id)) continue;
    const parent = (isCalledBy(parents[id]) ? copies.get(parents[id]) : undefined) ?? NO_PARENT;
    const name = ourName(symbol);
    if (parent !== NO_PARENT && sorted.nameOf(parent) === name && recorder.nameOf(parents[id]) !== symbol) {
      copies.set(id, parent);
      continue;
    }
    sorted.switchTo(
      parent === NO_PARENT ? placeFor(place) : sorted.placeOf(parent),
      recorder.timeOf(id),
      parent,
    );
    copies.set(id, sorted.record('call', name));
    ({ host } = sorted.placeOf(sorted.length - 1));
  }
  return traceOn(sorted);
}
