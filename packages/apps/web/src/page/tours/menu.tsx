// Where tours begin: a line that invites to the first, and the list of all.

import type { VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { Prose } from './narration.tsx';
import { linkTo, type Player } from './player.ts';
import './tours.css';

function List({ player, close }: { player: Player; close(): void }): VNode {
  const dialog = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => dialog.current?.showModal(), []);
  return (
    <dialog ref={dialog} class="tour-list" aria-label="Tours" onClose={close}>
      <div class="tour-list-head">
        <h2>Tours</h2>
        <span>Take them in order, or pick one. → and ← go from stop to stop.</span>
        <button type="button" onClick={close}>
          Close
        </button>
      </div>
      <ol>
        {player.tours.map((tour) => (
          <li key={tour.name}>
            <a
              href={linkTo(tour, 0)}
              aria-current={tour === player.place?.tour}
              onClick={(event) => {
                if (event.ctrlKey || event.metaKey || event.shiftKey) return;
                event.preventDefault();
                close();
                void player.go(tour);
              }}
            >
              <Prose text={tour.title} />
            </a>
            <small>{[tour.part, `${tour.stops.length} stops`].filter(Boolean).join(' · ')}</small>
            <Prose text={tour.summary ?? ''} />
          </li>
        ))}
      </ol>
    </dialog>
  );
}

export function ToursButton({ player, label }: { player: Player; label: string }): VNode | null {
  const [isOpen, setOpen] = useState(false);
  if (player.tours.length === 0) return null;
  return (
    <>
      <button type="button" aria-haspopup="dialog" onClick={() => setOpen(true)}>
        {label}
      </button>
      {isOpen && <List player={player} close={() => setOpen(false)} />}
    </>
  );
}

/** For a page that was opened without a link. It goes when a tour begins. */
export function Invitation({ player }: { player: Player }): VNode | null {
  const [isWanted, setWanted] = useState(location.hash === '');
  useLayoutEffect(() => void (player.place && setWanted(false)), [player.place]);
  const first = player.tours.at(0);
  if (!isWanted || !first) return null;
  return (
    <section class="invitation bar" aria-label="Where to begin">
      <b>New here?</b> A guided tour says what to look at, and why it is so.
      <button type="button" class="invitation-start" onClick={() => void player.go(first)}>
        Start: <Prose text={first.title} />
      </button>
      <ToursButton player={player} label={`All ${player.tours.length} tours`} />
      <span class="spacer" />
      <button type="button" onClick={() => setWanted(false)}>
        Not now
      </button>
    </section>
  );
}
