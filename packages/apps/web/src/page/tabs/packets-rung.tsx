// One packet of the ladder: an arrow from host to host, under what it carries.

import type { VNode } from 'preact';
import type { Trip } from '../../worker/long/traveller.ts';
import type { PacketRow } from '../../worker/run-ladder.ts';

export const PENS = 4;

/** In percent of the ladder's width. */
export const placeOf = (hosts: string[], host: string): number =>
  (100 * hosts.indexOf(host)) / Math.max(1, hosts.length - 1);

export const milliseconds = (nanoseconds: number): string => (nanoseconds / 1e6).toFixed(2);

/** To the call that sends a packet, or that receives one of its arrivals. */
export function tripTo(side: number, row: PacketRow, arrival?: number): Trip {
  const { call, index, nanoseconds } =
    arrival === undefined ? { ...row, call: row.sentBy } : row.arrivals[arrival];
  if (call !== null) return { to: 'event', side, event: call };
  return { to: 'packet', side, point: arrival === undefined ? 'sent' : 'received', index, time: nanoseconds };
}

interface RungProps {
  row: PacketRow;
  hosts: string[];
  /** Whether to name its two hosts in place of its link, since the lines have no names. */
  withHosts: boolean;
  top: number;
  when: 'past' | 'current' | 'future';
  /** To where it is sent, or to one of its arrivals. */
  go(arrival?: number): void;
}

export function Rung({ row, hosts, withHosts, top, when, go }: RungProps): VNode {
  const { from, to, lost, changes } = row;
  const start = placeOf(hosts, from);
  const goal = to ? placeOf(hosts, to) : 100 * Number(start < 50);
  const end = lost ? start + 0.75 * (goal - start) : goal;
  const changed = changes.length > 0 ? `⚠ ${changes.join(', ')}` : '';
  const remark = !lost ? changed : lost.certain ? '✕ lost' : 'not arrived';
  return (
    <div
      class={`packets-row ${when} ${goal < start ? 'leftwards' : 'rightwards'} pen-${row.pen % PENS}`}
      style={{ top: `${top}px` }}
      data-packet={row.index}
      aria-current={when === 'current'}
    >
      <button
        class="packets-send"
        title={[`${from} → ${to} on ${row.link}: ${row.headline}`, ...row.numbers, remark].join('\n').trim()}
        onClick={() => go()}
      >
        <span class="packets-time">{milliseconds(row.nanoseconds)}</span>
        <span class="packets-subflow">
          <b>{row.subflow}</b> {withHosts ? `${from}→${to || '?'}` : row.link}
        </span>
        <span class="packets-span">
          <span class="packets-label">
            <b>{row.headline}</b> {remark && <em>{remark}</em>} {row.numbers.join(' · ')}
          </span>
          <span
            class={`packets-arrow ${lost ? 'lost' : ''}`}
            style={{ left: `${Math.min(start, end)}%`, width: `${Math.abs(end - start)}%` }}
          />
        </span>
      </button>
      {!lost && (
        <span class="packets-lines">
          <button
            class="packets-receive"
            tabIndex={-1}
            title={`Go to where ${to} receives it`}
            style={{ left: `${goal}%` }}
            onClick={() => go(0)}
          />
        </span>
      )}
    </div>
  );
}
