// Plays tours: each stop is a run, a cursor and a tab for the workbench to show. The components only draw its place.

import type { Stop, Tour } from '@lab/course/tour';
import type { Cursor } from '../../worker/trees/stepper.ts';
import { whileBusy } from '../busy.ts';
import type { Choice } from '../choice.ts';
import { formatLink, type Link, quoted } from '../link.ts';
import type { Workbench } from '../workbench.ts';

export interface TourPlace {
  tour: Tour;
  /** From 0. */
  index: number;
  isAnswered: boolean;
  /** Set once the stop is shown. It is another object each time, so views can tell when to adjust themselves. */
  arrival: { stop: Stop; cursor: Cursor; choice: Choice } | null;
}

export class Player {
  constructor(
    private readonly workbench: Workbench,
    private readonly setPlace: (place: TourPlace | null) => void,
    /** Those of the page, and those that have been dropped on it. */
    public tours: Tour[],
  ) {}

  get place(): TourPlace | null {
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

  /** Goes to a stop in such a way that the browser's Back returns from it. */
  go(tour: Tour, index = 0): void {
    const [from, to] = [this.workbench.link, linkTo(tour, index)];
    if (from) history.replaceState(null, '', from);
    if (to !== from) history.pushState(null, '', to);
    void this.show(tour, index);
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
    if (next) this.go(next.tour, next.index);
  }

  /** For a clicker, which has no button for the answer. */
  advance(): void {
    const { place } = this;
    if (place?.tour.stops[place.index].answer && !place.isAnswered) this.answer();
    else this.turn(1);
  }

  answer(): void {
    if (this.place) this.setPlace({ ...this.place, isAnswered: true });
  }

  /** What is shown stays, to be explored. */
  leave(): void {
    if (this.place) this.setPlace(null);
  }

  /** A tour from a file takes the place of one of the same name, so that its writer can drop it again and again. */
  add(tour: Tour): void {
    const index = this.place?.tour.name === tour.name ? this.place.index : 0;
    this.tours = [tour, ...this.tours.filter(({ name }) => name !== tour.name)];
    this.go(tour, Math.min(index, tour.stops.length - 1));
  }

  /** The stop that a link names, if any. What is wrong with the link is added to `problems`. */
  stopOf({ tour: name, stop = '1' }: Link, problems: string[]): { tour: Tour; index: number } | null {
    const tour = this.tours.find((one) => one.name === name);
    if (!tour) {
      if (name !== undefined) problems.push(`this page has no tour ${quoted(name)}`);
      return null;
    }
    const isStop = /^[1-9]\d*$/.test(stop) && Number(stop) <= tour.stops.length;
    if (!isStop) problems.push(`its stop ${quoted(stop)} is not from 1 to ${tour.stops.length}`);
    return { tour, index: isStop ? Number(stop) - 1 : 0 };
  }

  show(tour: Tour, index: number): Promise<void> {
    const { workbench } = this;
    const stop = tour.stops[index];
    const { name, text = workbench.catalogue.scenarios.find((one) => one.name === name)?.text ?? '' } =
      stop.scenario;
    const tab = stop.tab === 'calls' ? workbench.state.choice.tab : stop.tab;
    const names = [stop.event, stop.beside].flatMap((event, at) =>
      event === undefined ? [] : [{ side: at === 0 ? stop.side : 1 - stop.side, name: event }],
    );
    this.setPlace({ tour, index, isAnswered: false, arrival: null });
    return whileBusy(async () => {
      const view = { scenario: { name, text }, stages: stop.stages, filter: stop.filter, tab };
      const isShown = await workbench.showEvents(view, names);
      const { place } = this;
      const { cursor, choice } = workbench.state;
      if (isShown && cursor && place?.tour === tour && place.index === index)
        this.setPlace({ ...place, arrival: { stop, cursor, choice } });
    });
  }
}

export const linkTo = ({ name }: Tour, index: number): string =>
  formatLink({ tour: name, stop: String(index + 1) });
