// Which host a view shows: the one that the cursor is on, unless another is pinned.

import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import { useAtStop } from '../../tours/at-stop.ts';
import type { SideProps } from '../../view.ts';

/** By side. A pin outlives its view, so that it holds for Objects and Queues alike. */
const pins: string[] = [];

/** The host, and the control that pins it. On a router or a link the last host stays. */
export function useHost({ side, summary: { hosts }, spot }: SideProps): [string, VNode] {
  const [pin, setPin] = useState(pins[side] ?? '');
  useAtStop(({ host = '' }) => setPin(host));
  const last = useRef('');
  const visited = [spot.host, last.current].find((name) => hosts.includes(name)) ?? hosts[0] ?? '';
  last.current = visited;
  const pinned = hosts.includes(pin);
  const choice = (
    <select
      class="host-choice"
      aria-label="Host"
      title="Follow the cursor from host to host, or pin one"
      value={pinned ? pin : ''}
      onChange={({ currentTarget }) => {
        setPin((pins[side] = currentTarget.value));
        // The arrow keys are for stepping.
        currentTarget.blur();
      }}
    >
      <option value="">{pinned ? 'follow the cursor' : `on ${visited}`}</option>
      {hosts.map((name) => (
        <option key={name} value={name}>
          {name === pin ? `pinned: ${name}` : `pin ${name}`}
        </option>
      ))}
    </select>
  );
  return [pinned ? pin : visited, choice];
}
