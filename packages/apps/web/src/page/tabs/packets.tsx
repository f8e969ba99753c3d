// The packet ladder of a run.

import type { VNode } from 'preact';
import { useLayoutEffect, useState } from 'preact/hooks';
import type { PacketRow } from '../../worker/run-ladder.ts';
import { useAtStop } from '../tours/at-stop.ts';
import { type SideProps, type Spot, useLoaded, useQuery } from '../view.ts';
import { CaptureView } from './capture.tsx';
import { PacketDetails } from './packets-details.tsx';
import { placeOf, Rung, tripTo } from './packets-rung.tsx';
import { ROW, useRowWindow } from './packets-window.ts';
import './packets.css';

/** More names than this would run into each other. */
const MOST_NAMED = 5;

const isAfter = ({ sentBy, nanoseconds }: PacketRow, { event, time }: Spot): boolean =>
  sentBy === null ? nanoseconds > time : sentBy > event;

function Ladder({ side, spot, summary, go }: SideProps): VNode {
  // A script's peer has no kernel, but it has a line.
  const hosts = summary.script ? [...summary.hosts, 'peer'] : summary.hosts;
  const { run } = useLoaded();
  const [picked, setPicked] = useState<number | null>(null);
  useLayoutEffect(() => setPicked(null), [run]);
  // The ladder of a long run grows.
  const sorted = useQuery((engine) => engine.sortPackets(side), [side, summary]);

  const { count, current } = useQuery(
    (engine) => engine.packetAt(side, spot.event),
    [side, spot.event, sorted],
  ) ?? {
    count: null,
    current: -1,
  };
  useAtStop(({ open }) => setPicked(open && current >= 0 ? current : null), [current]);
  const { scroller, first, wanted } = useRowWindow(count, current, summary.isLong);
  const rows =
    useQuery((engine) => engine.packetRows(side, first, wanted), [side, first, wanted, sorted]) ?? [];

  const now = rows.find(({ index }) => index === current);
  const named = (host: string): boolean => hosts.length <= MOST_NAMED || host === now?.from;
  return (
    <div class={`packets ${hosts.length > MOST_NAMED ? 'packets-crowded' : ''}`}>
      <div class="packets-head">
        <span class="packets-time">ms</span>
        <span>subflow</span>
        <span class="packets-span">
          {hosts.filter(named).map((host) => (
            <b style={{ left: `${placeOf(hosts, host)}%`, translate: `${-placeOf(hosts, host)}%` }}>{host}</b>
          ))}
        </span>
      </div>
      <div class="packets-rows" {...scroller}>
        {count === 0 && sorted === 0 && !summary.isUnfinished && <p class="empty">No packet was sent.</p>}
        <div class="packets-sheet" style={{ height: `${(count ?? 0) * ROW}px` }}>
          <div class="packets-lines">
            {hosts.map((host) => (
              <i style={{ left: `${placeOf(hosts, host)}%` }} />
            ))}
          </div>
          {rows.map((row) => (
            <Rung
              key={row.index}
              row={row}
              hosts={hosts}
              withHosts={hosts.length > MOST_NAMED}
              top={row.index * ROW}
              when={row.index === current ? 'current' : isAfter(row, spot) ? 'future' : 'past'}
              go={(arrival) => {
                setPicked(row.index);
                go(tripTo(side, row, arrival));
              }}
            />
          ))}
        </div>
      </div>
      {picked !== null && (
        <PacketDetails side={side} index={picked} event={spot.event} go={go} close={() => setPicked(null)} />
      )}
    </div>
  );
}

export function Packets(props: SideProps): VNode {
  const { capture, outcome } = props.summary;
  // As a key, the summary starts each capture afresh.
  if (capture) return <CaptureView key={props.summary} />;
  return outcome ? (
    <Ladder {...props} />
  ) : (
    <p class="empty">
      A {props.summary.isRecording ? 'recording' : 'trace file'} does not hold the packets' bytes.
    </p>
  );
}
