// A host's kernel objects at the cursor. Stepping through `connect` redraws the paper's Figure 3.

import type { Sleeper } from '@lab/inspect';
import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import type { Picture } from '../../worker/objects/picture.ts';
import { type SideProps, useLoaded, useQuery } from '../view.ts';
import { NoRun } from './no-run.tsx';
import { boxesOf, changesBetween, sockKey, sockName } from './objects/boxes.ts';
import { Diagram } from './objects/diagram.tsx';
import { useHost } from './objects/host-choice.tsx';
import { SockSheet } from './objects/sock-sheet.tsx';
import './objects.css';

/** The event that the cursor was at before this one. On a fresh bench it is the one just before. */
function useLastEvent(event: number): number {
  const loaded = useLoaded();
  const trail = useRef({ loaded, event, last: event - 1 });
  if (trail.current.loaded !== loaded) trail.current = { loaded, event, last: event - 1 };
  if (trail.current.event !== event) trail.current = { loaded, event, last: trail.current.event };
  return trail.current.last;
}

function sleeperText({ task, on, sock, woken }: Sleeper, { socks }: Picture): string {
  if (woken) return `${task} is woken`;
  const where = socks.find(({ id }) => id === sock);
  return `${task} sleeps${where ? ` on ${sockName(where)}` : ''} for ${on}`;
}

export function Objects(props: SideProps): VNode | null {
  const { side, spot, summary } = props;
  const [host, hostChoice] = useHost(props);
  const [chosen, choose] = useState<number | null>(null);
  const since = useLastEvent(spot.event);
  const answer = useQuery(
    (engine) => engine.objectsAt(side, host, spot.event, since),
    [side, host, spot.event],
  );
  if (!summary.outcome) return <NoRun summary={summary} lacks="objects" />;
  if (!answer) return null;

  const { now, before, focus } = answer;
  const boxes = boxesOf(now);
  const [sock, sockBefore] = [now, before].map(({ socks }) => socks.find(({ id }) => id === chosen));
  const gone = before.socks.filter((old) => !now.socks.some(({ id }) => id === old.id));
  const sleepers = now.sleepers.map((sleeper) => sleeperText(sleeper, now));
  return (
    <div class="objects" onKeyDown={({ key }) => key === 'Escape' && choose(null)}>
      <div class="objects-bar">
        {hostChoice}
        <ul class="objects-sleepers" aria-label="Sleeping tasks" title={sleepers.join('\n')}>
          {sleepers.map((text, index) => (
            <li key={index}>{text}</li>
          ))}
        </ul>
        {gone.length > 0 && since < spot.event && now.omitted === 0 && (
          <span class="changed">{gone.length > 1 ? `${gone.length} socks` : sockName(gone[0])} freed</span>
        )}
        {now.omitted > 0 && <span>{now.omitted} more not drawn</span>}
      </div>
      {boxes.length === 0 ? (
        <p class="empty">There is no socket on {host} at this step.</p>
      ) : (
        <Diagram
          boxes={boxes}
          changes={changesBetween(boxesOf(before), boxes)}
          focus={sockKey(focus)}
          choose={(id) => choose(id === chosen ? null : id)}
        />
      )}
      {sock && <SockSheet sock={sock} before={sockBefore} close={() => choose(null)} />}
    </div>
  );
}
