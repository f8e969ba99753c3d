// Scores our call trees against a real kernel's. docs/fidelity.md says what the figures mean. A call is [name, calls].

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';

/** The kernel's symbol, and the macro or inline function by which its source calls it. */
const ALIASES = {
  lock_sock_nested: 'lock_sock',
  __pskb_copy: 'pskb_copy',
  __pskb_copy_fclone: 'pskb_copy',
  __inet_lookup_established: 'inet_lookup_established',
};
/** These are entered from an interrupt, so what they appear under is only what they interrupted. */
const ASYNC = new Set(
  `net_rx_action tcp_write_timer tcp_delack_timer tcp_keepalive_timer tcp_tasklet_func mptcp_ack_handler
  inet_twdr_hangman inet_twdr_twcal_tick tcp_fastopen_ctx_free`.split(/\s+/),
);
/** The test rig: netem, and the capture. */
const RIG = new Set(['net_tx_action', 'packet_rcv', 'dev_hard_start_xmit']);
/** What IP does with a segment is not compared. */
const LEAVES = new Set(['ip_queue_xmit', 'ip_build_and_send_pkt', 'ip_send_unicast_reply']);
const LINE = /\d\)\s+(\S+)-(\d+)\s+\|(?:.*?\|)?\s*(?:([\w.]+)\(\)( \{|;)|\})/;

const isTcp = (name) => /^_*(mp)?tcp_/.test(name);

function plain(symbol) {
  const name = symbol.split('.')[0].replace('SyS_', 'sys_');
  return ALIASES[name] ?? name;
}

function linesOf(path) {
  const bytes = readFileSync(path);
  return (path.endsWith('.gz') ? gunzipSync(bytes) : bytes).toString().trimEnd().split('\n');
}

function realCalls(path) {
  const [roots, stacks] = [[], {}];
  for (const line of linesOf(path)) {
    const found = LINE.exec(line);
    if (!found || line.slice(0, found.index + found[0].length).includes('/* ')) continue;
    const [, task, pid, symbol, opens] = found;
    const stack = (stacks[pid] ??= []);
    if (!symbol) {
      stack.pop();
      continue;
    }
    const name = plain(symbol);
    const call = [name, []];
    const isOurs = /^(client|server|kworker)/.test(task) || isTcp(name);
    const siblings = ASYNC.has(name) ? roots : (stack.at(-1)?.[1] ?? (isOurs ? roots : []));
    if (!RIG.has(name)) siblings.push(call);
    if (opens !== ';') stack.push(call);
  }
  return roots;
}

function ourCalls(trace) {
  const [roots, calls] = [[], new Map()];
  for (const { id, fn, parent } of trace.events('call')) {
    calls.set(id, [fn, []]);
    (calls.get(parent)?.[1] ?? roots).push(calls.get(id));
  }
  return roots;
}

/** Keeps the known functions. The callees of any other move up to its nearest known caller. */
const project = (calls, isKnown) =>
  calls.flatMap(([name, callees]) => {
    const inner = LEAVES.has(name) ? [] : project(callees, isKnown);
    return isKnown(name) ? [[name, inner]] : inner;
  });

const walk = (calls) => calls.flatMap((call) => [call, ...walk(call[1])]);
const namesIn = (calls) => new Set(walk(calls).map(([name]) => name));
const edgesOf = (calls) =>
  new Set(walk(calls).flatMap(([name, callees]) => callees.map(([callee]) => `${name} ${callee}`)));

/** `caller a b`: in one call of the caller, a was first called before b was. */
const ordersOf = (calls) =>
  new Set(
    walk(calls).flatMap(([name, callees]) => {
      const firsts = [...new Set(callees.map(([callee]) => callee))];
      return firsts.flatMap((a, index) => firsts.slice(index + 1).map((b) => `${name} ${a} ${b}`));
    }),
  );

const share = (items, test) => Number(([...items].filter(test).length / [...items].length).toFixed(3));

/** The situations that a kernel was recorded in. */
export const situationsIn = (folder) =>
  readdirSync(folder).flatMap((file) => /^(.*)\.ftrace\.txt\.gz$/.exec(file)?.[1] ?? []);

/** `traces` are ours, by situation. */
export function score(folder, traces) {
  const whole = project(
    Object.keys(traces).flatMap((name) => realCalls(join(folder, `${name}.ftrace.txt.gz`))),
    () => true,
  );
  const all = Object.values(traces).flatMap(ourCalls);
  const traced = new Set(
    linesOf(join(folder, 'traced-functions.txt')).map((line) => plain(line.split(/\s/)[0])),
  );
  const defined = new Set([...linesOf(join(folder, '../product-functions.txt')), ...namesIn(all)]);
  const [real, ours] = [whole, all].map((calls) =>
    project(calls, (name) => traced.has(name) && defined.has(name)),
  );

  const [realEdges, ourEdges, realOrders] = [edgesOf(real), edgesOf(ours), ordersOf(real)];
  const reversed = (order) => order.replace(/ (\S+) (\S+)$/, ' $2 $1');
  // Only pairs that the kernel calls in one order can be judged.
  const judged = [...ordersOf(ours)].filter(
    (order) => realOrders.has(order) !== realOrders.has(reversed(order)),
  );
  return {
    precision: share(ourEdges, (edge) => realEdges.has(edge)),
    recall: share(realEdges, (edge) => ourEdges.has(edge)),
    order: share(judged, (order) => realOrders.has(order)),
    coverage: share([...namesIn(whole)].filter(isTcp), (name) => defined.has(name)),
  };
}
