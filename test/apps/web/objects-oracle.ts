// The emulator's own objects, read afresh at an event, for comparison with what the workbench remembers of them.

import { cpu, symbolOf } from '@lab/kernel';
import { setUp } from '@lab/scenario';
import { Column } from '@lab/trace';
import { formatEndpoint } from '@lab/wire';

const QUEUES = ['backlog', 'prequeue', 'receive', 'out_of_order', 'write', 'reinject'];

const remoteOf = (sk) => (sk.inet_dport ? formatEndpoint(sk.inet_daddr, sk.inet_dport) : null);

/** `slept` is the task whose going to sleep is being recorded, and `joined` the skb whose joining a queue is. */
function read(host, slept, joined) {
  const { net } = host;
  const socks = [...net.liveSocks].map((sk) => ({
    id: sk.id,
    role: sk.role,
    state: sk.sk_state,
    remote: remoteOf(sk),
    link: sk.sk_dst_cache?.name ?? null,
    socket:
      sk.sk_socket?.sk === sk
        ? `${[...net.files].find(([, file]) => file.sk === sk)?.[0] ?? null} ${sk.sk_socket.state}`
        : null,
    meta: (sk.mpc && sk.meta_sk !== sk && sk.meta_sk?.id) || null,
    holders: [...sk.holders].map(({ id }) => id),
    orphan: sk.SOCK_DEAD,
    pointers: POINTERS.map((name) => sk[name] && symbolOf(sk[name])).join(),
    owner: sk.sk_lock.owner?.comm ?? null,
    spinlock: sk.sk_lock.slock,
    queues: Object.fromEntries(
      QUEUES.map((name) => {
        const queue = sk.queues.find((each) => each.name === name);
        const ids = queue?.all().map(({ id }) => id) ?? [];
        const linking = [...(joined ? net.liveSkbs : [])].some(
          ({ id, list }) => id === joined && list === queue,
        );
        return [name, linking && !ids.includes(joined) ? [...ids, joined] : ids];
      }),
    ),
  }));
  const hashed = [...net.ehash.buckets.values()].flat();
  return {
    socks,
    requests: [...net.liveRequests].map(
      (req) => `${remoteOf(req)} ${symbolOf(req.rsk_ops)} ${req.rsk_listener?.id}`,
    ),
    timewaits: hashed
      .filter((sk) => sk.tw_timer)
      .map(remoteOf)
      .sort(),
    sleepers: [...net.processes]
      .map((task) => [task, task.waitsFor ?? (task === slept?.task && slept)])
      .filter(([, wait]) => wait)
      .map(([task, wait]) => `${task.comm} ${wait.event} ${wait.sk?.id} ${task.woken}`)
      .sort(),
    loose: [...net.liveSkbs].filter(({ list }) => !list).length,
  };
}

const POINTERS = ['sk_prot', 'ops', 'icsk_af_ops', 'write_xmit', 'select_window', 'sk_data_ready'];

/** Runs a scenario. At each event `visit(event, read, lab)` may call `read(hostName)`. */
export function atEachEvent(scenario, stage, visit) {
  const { lab, finish } = setUp(scenario, { stage });
  const { recorder } = lab.universe;
  recorder.onRecord = (event, type, sk) => {
    const slept = type === 'sleep' ? { task: cpu.task, event: recorder.nameOf(event), sk } : null;
    const joined = type === 'enqueue' ? recorder.word(event, Column.skb) : 0;
    visit(event, (name) => ({ ...read(lab.endNamed(name), slept, joined), joined }), lab);
  };
  finish();
}

/** What the worker answers, in the same shape. */
export function remembered(queries, host, event) {
  const { socks, minisocks, sleepers } = queries.objectsAt(0, host, event, event).now;
  const { rows, loose } = queries.queuesAt(0, host, event, Infinity, null);
  const ofKind = (wanted) => minisocks.filter(({ kind }) => kind === wanted);
  return {
    socks: socks.map((sk, row) => ({
      id: sk.id,
      role: sk.role,
      state: sk.state,
      remote: sk.remote,
      link: sk.link,
      socket: sk.socket && `${sk.socket.fd} ${sk.socket.state}`,
      meta: sk.meta,
      holders: sk.holders,
      orphan: sk.orphan,
      pointers: POINTERS.map((name) => sk.pointers[name]).join(),
      owner: sk.owner,
      spinlock: sk.spinlock !== null,
      queues: Object.fromEntries(
        QUEUES.map((name) => [name, rows[row].queues[name].items.map(({ skb }) => skb)]),
      ),
    })),
    requests: ofKind('request').map(
      ({ remote, ops, listener }) => `${remote} ${ops} ${listener ?? undefined}`,
    ),
    timewaits: ofKind('timewait')
      .map(({ remote }) => remote)
      .sort(),
    sleepers: sleepers
      .map(({ task, on, sock, woken }) => `${task} ${on} ${sock ?? undefined} ${woken}`)
      .sort(),
    loose: loose.length,
  };
}

/** An skb is recorded as joining a queue just before it is linked in, so where it will stand cannot be read yet. */
export function comparable({ joined, ...state }, skb = joined) {
  for (const { queues } of state.socks)
    for (const name of QUEUES) queues[name].sort((a, b) => Number(a === skb) - Number(b === skb));
  return state;
}
