// Plays tours: each stop is a run, a cursor and a tab for the workbench to show. The components only draw its place.

import type { Stop, Tour } from '@lab/course/tour';
import type { Cursor } from '../../worker/trees/stepper.ts';
import { whileBusy } from '../busy.ts';
import type { Choice } from '../choice.ts';
import { formatLink, type Link, quoted } from '../link.ts';
import type { Workbench } from '../workbench.ts';

const TURNS: Record<string, 1 | -1> = { ArrowRight: 1, PageDown: 1, ArrowLeft: -1, PageUp: -1 };

export interface TourPlace {
  tour: Tour;
  /** From 0. */
  index: number;
  isAnswered: boolean;
  /** Set once the stop is shown. It is another object each time, so views can tell when to adjust themselves. */
  arrival?: { stop: Stop; cursor: Cursor; choice: Choice };
}

export class Player {
  /** Counts the stops that were asked for, so that one which has been overtaken is let go. */
  private turns = 0;

  constructor(
    private readonly workbench: Workbench,
    private readonly setPlace: (place: TourPlace | undefined) => void,
    /** Those of the page, and those that have been dropped on it. */
    public tours: Tour[],
  ) {}

  get place(): TourPlace | undefined {
    return this.workbench.state.tour;
  }

  /** Whether the user has moved the cursor, or chosen another run or tab, since the stop was shown. */
  get hasWandered(): boolean {
    const { cursor, choice } = this.workbench.state;
    const arrival = this.place?.arrival;
    return arrival ? arrival.cursor !== cursor || arrival.choice !== choice : false;
  }

  /** The address of the stop, for as long as that is what is shown. */
  get link(): string | null {
    const { place } = this;
    return place && !this.hasWandered ? linkTo(place.tour, place.index) : null;
  }

  go(tour: Tour, index = 0): Promise<void> {
    const { workbench } = this;
    const stop = tour.stops[index];
    const { stages, filter, side, event, beside } = stop;
    const { name, text = workbench.catalogue.scenarios.find((one) => one.name === name)?.text ?? '' } =
      stop.scenario;
    const tab = stop.tab === 'calls' ? workbench.state.choice.tab : stop.tab;
    const turn = ++this.turns;
    this.setPlace({ tour, index, isAnswered: false });
    return whileBusy(async () => {
      const found = await workbench.show(
        { scenario: { name, text }, stages, filter, tab },
        { to: 'named', name: event, side, beside: beside ? { name: beside, side: 1 - side } : undefined },
      );
      const { tour: place, cursor, choice, hint } = workbench.state;
      if (turn !== this.turns || !place || found === null || !cursor) return;
      this.setPlace({ ...place, arrival: { stop, cursor, choice } });
      if (!found) workbench.tell(`This stop cannot be shown: ${hint}.`);
    });
  }

  /** The stop before or after this one. Beyond a tour's ends lie those of its neighbours. */
  neighbour(direction: 1 | -1): { tour: Tour; index: number } | null {
    if (!this.place) return null;
    const { tour, index } = this.place;
    if (tour.stops[index + direction]) return { tour, index: index + direction };
    const other = this.tours[this.tours.indexOf(tour) + direction] as Tour | undefined;
    return other ? { tour: other, index: direction > 0 ? 0 : other.stops.length - 1 } : null;
  }

  turn(direction: 1 | -1): void {
    const next = this.neighbour(direction);
    if (next) void this.go(next.tour, next.index);
  }

  /** What a key does during a tour. A clicker has no button for the answer, so going on shows that first. */
  actionOf(key: string): (() => void) | undefined {
    if (!this.place || !Object.hasOwn(TURNS, key)) return undefined;
    const { tour, index, isAnswered } = this.place;
    const isAsking = tour.stops[index].answer !== undefined && !isAnswered;
    return () => (TURNS[key] > 0 && isAsking ? this.answer() : this.turn(TURNS[key]));
  }

  answer(): void {
    if (this.place) this.setPlace({ ...this.place, isAnswered: true });
  }

  /** What is shown stays, to be explored. */
  leave(): void {
    if (this.place) this.setPlace(undefined);
  }

  /** A tour from a file takes the place of one of the same name, so that its writer can drop it again and again. */
  add(tour: Tour): Promise<void> {
    const index = this.place?.tour.name === tour.name ? this.place.index : 0;
    this.tours = [tour, ...this.tours.filter(({ name }) => name !== tour.name)];
    return this.go(tour, Math.min(index, tour.stops.length - 1));
  }

  /** The stop that a link names, if any. What is wrong with the link is added to `problems`. */
  stopOf({ tour: name, stop = '1' }: Link, problems: string[]): { tour: Tour; index: number } | null {
    const tour = this.tours.find((one) => one.name === name);
    if (!tour) {
      if (name !== undefined) problems.push(`this page has no tour ${quoted(name)}`);
      else if (stop !== '1') problems.push('it has a stop, but no tour');
      return null;
    }
    const isStop = /^[1-9]\d*$/.test(stop) && Number(stop) <= tour.stops.length;
    if (!isStop) problems.push(`its stop ${quoted(stop)} is not from 1 to ${tour.stops.length}`);
    return { tour, index: isStop ? Number(stop) - 1 : 0 };
  }
}

export const linkTo = ({ name }: Tour, index: number): string =>
  formatLink({ tour: name, stop: String(index + 1) });
