// The queues as a table: a row for each sock, a column for each kind of queue.

import type { QueueName } from '@lab/kernel';
import type { VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import type { SockPicture } from '../../../worker/objects/picture.ts';
import type { QueuePicture, QueuesPicture } from '../../../worker/objects/queues.ts';
import { sockName, spinlockName } from '../objects/boxes.ts';
import { useMotion } from './motion.ts';

interface Props {
  picture: QueuesPicture;
  chosen: number | null;
  choose(skb: number): void;
  jump(event: number): void;
}

const PURPOSES: Record<QueueName, string> = {
  backlog: 'Unprocessed packets that came while a task owned the sock.',
  prequeue: 'Unprocessed packets, left for a reader that is waiting.',
  receive: 'Data in order, ready to be read.',
  out_of_order: 'Data that lies beyond a hole.',
  write: 'Data that is unsent, or not yet acknowledged.',
  reinject: 'Data that needs another subflow.',
};

const sends = (name: QueueName): string => (name === 'write' || name === 'reinject' ? 'sends' : '');

const Skbs = ({ queue, picture, chosen, choose }: Props & { queue: QueuePicture }): VNode => (
  <>
    {queue.items.map((item, index) =>
      typeof item === 'number' ? (
        <span key={`gap-${index}`} class="queues-gap" title={`${item} more skbs, of ${queue.length}`}>
          +{item}
        </span>
      ) : (
        <button
          key={item.skb}
          class="queues-skb"
          data-skb={item.skb}
          data-origin={item.origin}
          aria-label={`skb ${item.skb}`}
          aria-current={item.skb === picture.skb}
          aria-pressed={item.skb === chosen}
          onClick={() => choose(item.skb)}
        >
          {item.skb}
        </button>
      ),
    )}
  </>
);

function SockHeading({ sock, current }: { sock: SockPicture; current: boolean }): VNode {
  const holder = sock.owner ?? sock.spinlock;
  return (
    <div role="rowheader" class={`queues-sock ${sock.meta ? 'subflow' : ''}`} aria-current={current}>
      <span data-fact="role">{sockName(sock)}</span>
      {holder ? (
        <span data-fact="lock" title={sock.owner ? `owned by ${holder}` : `${spinlockName(sock)}: ${holder}`}>
          {holder}
        </span>
      ) : (
        <span data-fact="note">{sock.inLibrary ? 'library' : sock.role === 'meta' ? '' : sock.link}</span>
      )}
    </div>
  );
}

/** Each meta, and beneath it its subflows. */
function inFamilies(rows: QueuesPicture['rows']): QueuesPicture['rows'] {
  const family = ({ sock }: (typeof rows)[number]): number => sock.meta ?? sock.id;
  return rows.toSorted((a, b) => family(a) - family(b) || Number(!b.sock.meta) - Number(!a.sock.meta));
}

/** The skbs that are in no queue stand above the columns' headings, so that none seems to be theirs. */
export function Board(props: Props): VNode {
  const { picture, jump } = props;
  const root = useRef<HTMLDivElement>(null);
  useMotion(root, picture);
  useLayoutEffect(() => {
    const [chosen, current] = ['[aria-pressed=true]', '.queues-sock[aria-current=true]'].map((selector) =>
      root.current?.querySelector(selector),
    );
    (chosen ?? current)?.scrollIntoView({ block: 'nearest' });
  }, [picture]);
  const names = (Object.keys(PURPOSES) as QueueName[]).filter(
    (name) => name !== 'reinject' || picture.arrivals.reinject !== undefined,
  );
  return (
    <div
      class="queues-board"
      role="table"
      aria-label="Queues"
      ref={root}
      style={{ '--queues': names.length }}
    >
      <div role="row" class="queues-loose">
        <span role="rowheader" title="The skbs that the running code holds, outside any queue">
          in no queue
        </span>
        <div role="cell" class="queues-queue" data-queue="none">
          <Skbs {...props} queue={picture.loose} />
        </div>
      </div>
      <div role="row" class="queues-head">
        <span role="columnheader">sock</span>
        {names.map((name) => {
          const arrival = picture.arrivals[name];
          const offer =
            arrival === undefined
              ? 'This host never uses it.'
              : 'Click to go to the next skb that joins one.';
          return (
            <span key={name} role="columnheader" class={sends(name)} title={`${PURPOSES[name]} ${offer}`}>
              <button disabled={arrival === undefined} onClick={() => jump(arrival as number)}>
                {name}
              </button>
            </span>
          );
        })}
      </div>
      {inFamilies(picture.rows).map(({ sock, queues }) => (
        <div role="row" key={sock.id} data-sock={sock.id}>
          <SockHeading sock={sock} current={sock.id === picture.sock} />
          {names.map((name) => (
            <div key={name} role="cell" class={`queues-queue ${sends(name)}`} data-queue={name}>
              <Skbs {...props} queue={queues[name]} />
            </div>
          ))}
        </div>
      ))}
    </div>
  );
}
