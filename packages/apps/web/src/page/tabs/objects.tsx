// A host's kernel objects at the cursor. Stepping through `connect` redraws the paper's Figure 3.

import type { Sleeper } from '@lab/inspect';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Picture } from '../../worker/objects/picture.ts';
import { useLastEvent, useValues } from '../values.tsx';
import { type SideProps, useQuery } from '../view.ts';
import { useAtStop } from '../tours/at-stop.ts';
import { NoRun } from './no-run.tsx';
import { boxesOf, changesBetween, sockKey, sockName } from './objects/boxes.ts';
import { Diagram } from './objects/diagram.tsx';
import { useHost } from './objects/host-choice.tsx';
import { SockSheet } from './objects/sock-sheet.tsx';
import { StageChoice, SwapNote } from './objects/swap.tsx';
import './objects.css';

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
  const frame = useValues(
    async (engine) =>
      chosen === null ? null : engine.frameAt(side, spot.event, since, { host, id: chosen }),
    [side, host, spot.event, chosen],
  );
  useAtStop(({ open }) => choose(open ? (answer?.focus ?? null) : null), [answer?.focus]);
  if (!summary.outcome) return <NoRun summary={summary} lacks="objects" />;
  if (!answer) return null;

  const { now, before, focus, staging } = answer;
  const boxes = boxesOf(now, staging.hasSwaps);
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
        {!summary.script && <StageChoice host={host} staging={staging} intervene={props.intervene} />}
      </div>
      <SwapNote host={host} staging={staging} intervene={props.intervene} />
      {boxes.length === 0 ? (
        <p class="empty">There is no socket on {host} at this step.</p>
      ) : (
        <Diagram
          boxes={boxes}
          changes={changesBetween(boxesOf(before, staging.hasSwaps), boxes)}
          focus={sockKey(focus)}
          choose={(id) => choose(id === chosen ? null : id)}
        />
      )}
      {sock && <SockSheet sock={sock} before={sockBefore} frame={frame} close={() => choose(null)} />}
    </div>
  );
}
