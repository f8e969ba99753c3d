// All of one packet's headers, and the way to the calls that sent and received it.

import type { VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { type SideProps, useQuery } from '../view.ts';
import { milliseconds, tripTo } from './packets-rung.tsx';

interface DetailsProps {
  side: number;
  index: number;
  /** The cursor's. */
  event: number;
  go: SideProps['go'];
  close(): void;
}

export const Fields = ({ fields }: { fields: [string, string][] }): VNode => (
  <dl>
    {fields.map(([name, value]) => (
      <div>
        <dt>{name}</dt> <dd>{value}</dd>
      </div>
    ))}
  </dl>
);

export function PacketDetails({ side, index, event, go, close }: DetailsProps): VNode | null {
  const details = useQuery((engine) => engine.packetDetails(side, index), [side, index]);
  const sender = useRef<HTMLButtonElement>(null);
  // The rows go on and on, so the Tab key would never get here.
  useLayoutEffect(() => sender.current?.focus({ preventScroll: true }), [details]);
  if (!details) return null;

  const { row, fields } = details;
  const fate: [string, string][] = row.changes.map((change) => ['on the way', change]);
  return (
    <section
      class="packets-details"
      aria-label={`Packet ${index + 1}`}
      onKeyDown={({ key }) => key === 'Escape' && close()}
    >
      <header>
        <b>#{index + 1}</b>
        <button ref={sender} aria-current={event === row.sentBy} onClick={() => go(tripTo(side, row))}>
          Sent by {row.from}, {milliseconds(row.nanoseconds)} ms
        </button>
        {row.arrivals.map(({ call, nanoseconds }, copy) => (
          <button aria-current={event === call} onClick={() => go(tripTo(side, row, copy))}>
            {copy === 0 ? `Received by ${row.to}, ${milliseconds(nanoseconds)} ms` : `and ${copy + 1}`}
          </button>
        ))}
        {row.lost && <em>{row.lost.reason}</em>}
        <button class="packets-close" aria-label="Close" onClick={close}>
          ×
        </button>
      </header>
      <Fields fields={[...fate, ...fields]} />
    </section>
  );
}
