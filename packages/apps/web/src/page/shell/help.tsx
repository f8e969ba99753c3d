// The keys, the signs in the trees, and the words of the filter and of Find.

import type { VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { type Commands, keyName } from './commands.ts';

const SIGNS = [
  ['−', 'only on the left'],
  ['+', 'only on the right'],
  ['≠', 'on both, but differently'],
];

const FILTERS = [
  ['tcp_v4_rcv', 'it and all that it calls; * is a wildcard'],
  ['-tcp_ack', 'neither it nor what it calls'],
  ['only:mptcp_*', 'only these functions'],
  ['host:client', 'also task:NAME and context:softirq'],
  ['depth:3', 'calls nested at most this deep'],
  ['skb:7', 'an skb and its clones; also sock:2'],
  ['show:all', 'locks and the life of skbs too'],
];

const EVENTS = [
  ['enqueue meta backlog', 'a kind of event, and words of its fields'],
  ['tcp_v4_rcv >> tcp_ack', 'a call, by its path'],
  ['lock in tcp_recvmsg', 'inside a call'],
  ['last state after drop', 'also first, 2nd, before, with and host:client'],
];

const List = ({ rows }: { rows: string[][] }): VNode => (
  <dl>
    {rows.map(([term, meaning]) => (
      <div key={term}>
        <dt>
          <kbd>{term}</kbd>
        </dt>
        <dd>{meaning}</dd>
      </div>
    ))}
  </dl>
);

export function Help({ commands: { all, helping, setHelping } }: { commands: Commands }): VNode {
  const dialog = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => (helping ? dialog.current?.showModal() : dialog.current?.close()), [helping]);
  const keys = [
    ...Object.values(all).map(({ key, does }) => [keyName(key), does]),
    ['1–9, 0', 'Choose a tab'],
    ['← →', 'In a tour: turn to a stop. With Shift: step'],
    ['Esc', 'Leave a field, or cancel a run'],
  ];
  const half = Math.ceil(keys.length / 2);
  return (
    <dialog ref={dialog} class="help" aria-label="Keys and filters" onClose={() => setHelping(false)}>
      {helping && (
        <>
          <div>
            <h2>Keys</h2>
            <List rows={keys.slice(0, half)} />
          </div>
          <div class="help-rest">
            <List rows={keys.slice(half)} />
          </div>
          <div>
            <h2>Signs</h2>
            <List rows={SIGNS} />
            <h2>Filters</h2>
            <List rows={FILTERS} />
            <h2>Find</h2>
            <List rows={EVENTS} />
          </div>
          <button type="button" onClick={() => setHelping(false)}>
            Close
          </button>
        </>
      )}
    </dialog>
  );
}
