// What a tour says at a stop, and the buttons that lead on.

import { spansOf } from '@lab/course/tour';
import type { ComponentChildren, VNode } from 'preact';
import type { Player } from './player.ts';
import './tours.css';

export const Prose = ({ text }: { text: string }): VNode => (
  <>{spansOf(text).map((span) => (span.isCode ? <code>{span.text}</code> : span.text))}</>
);

interface ButtonProps {
  title?: string;
  disabled?: boolean;
  act(): void;
  children: ComponentChildren;
}

/** A click leaves the focus where it is, as with the workbench's other buttons. */
const Button = ({ act, children, ...rest }: ButtonProps): VNode => (
  <button type="button" {...rest} onMouseDown={(event) => event.preventDefault()} onClick={act}>
    {children}
  </button>
);

export function Narration({ player }: { player: Player }): VNode | null {
  if (!player.place) return null;
  const { tour, index, isAnswered } = player.place;
  const { title, text, question, answer = '' } = tour.stops[index];
  const [previous, next] = [player.neighbour(-1), player.neighbour(1)];
  return (
    <section class="narration" aria-label="Tour">
      <div class="narration-head">
        <h2>
          <Prose text={title} />
        </h2>
        <span class="narration-place">
          {index + 1} of {tour.stops.length} · <Prose text={tour.title} />
        </span>
        <span class="narration-buttons">
          {player.hasWandered && <Button act={() => void player.go(tour, index)}>Back to the stop</Button>}
          <Button title="← or Page Up" disabled={!previous} act={() => player.turn(-1)}>
            ‹ Previous
          </Button>
          <Button title="→ or Page Down" disabled={!next} act={() => player.turn(1)}>
            {next && next.tour !== tour ? 'Next tour ›' : 'Next ›'}
          </Button>
          <Button title="The view stays, for you to explore" act={() => player.leave()}>
            End tour
          </Button>
        </span>
      </div>
      <div class="narration-text" aria-live="polite">
        <p>
          <Prose text={text} />
        </p>
        {question && (
          <p class="narration-question">
            <b>
              <Prose text={question} />
            </b>{' '}
            {isAnswered ? (
              <span class="narration-answer">
                <Prose text={answer} />
              </span>
            ) : (
              <Button title="→ or Page Down" act={() => player.answer()}>
                Show the answer
              </Button>
            )}
          </p>
        )}
      </div>
    </section>
  );
}
