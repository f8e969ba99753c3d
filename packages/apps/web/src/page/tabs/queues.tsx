// A host's queues at the cursor, with skbs moving between them: the paper's Figure 2.

import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { useAtStop } from '../tours/at-stop.ts';
import { type Loaded, type SideProps, useLoaded, useQuery } from '../view.ts';
import { NoRun } from './no-run.tsx';
import { useHost } from './objects/host-choice.tsx';
import { useSize } from './objects/size.ts';
import { Board } from './queues/board.tsx';
import { SkbSheet } from './queues/skb-sheet.tsx';
import './objects.css';
import './queues.css';

/** How many skbs fit into the two lines of a queue, in a pane of this width. */
const roomFor = (width: number): number => 2 * Math.max(2, Math.floor((width - 160) / 200));

export function Queues(props: SideProps): VNode {
  const { side, spot, summary, jump } = props;
  const { run } = useLoaded();
  const [host, hostChoice] = useHost(props);
  // An skb's number means nothing in another run.
  const [choice, setChoice] = useState<{ skb: number | null; run?: Loaded['run'] }>({ skb: null });
  const chosen = choice.run === run ? choice.skb : null;
  const choose = (skb: number | null): void => setChoice({ skb, run });
  const [{ width }, measured] = useSize();
  const room = roomFor(width);
  const picture = useQuery(
    (engine) => engine.queuesAt(side, host, spot.event, room, chosen),
    [side, host, spot.event, room, chosen],
  );
  useAtStop(({ open }) => choose(open ? (picture?.skb ?? null) : null), [picture?.skb]);
  if (!summary.outcome) return <NoRun summary={summary} lacks="queues" />;

  const move = (label: string, event: number | null = null): VNode => (
    <button disabled={event === null} onClick={() => jump(event as number)}>
      {label}
    </button>
  );
  return (
    <div class="objects queues" ref={measured} onKeyDown={({ key }) => key === 'Escape' && choose(null)}>
      <div class="objects-bar">
        {hostChoice}
        {move('◂ Previous move', picture?.previous)}
        {move('Next move ▸', picture?.next)}
        {picture && picture.omitted > 0 && <span>{picture.omitted} more socks</span>}
      </div>
      {picture && (
        <Board
          picture={picture}
          chosen={chosen}
          choose={(skb) => choose(skb === chosen ? null : skb)}
          jump={jump}
        />
      )}
      {chosen !== null && <SkbSheet {...props} skb={chosen} choose={choose} />}
    </div>
  );
}
