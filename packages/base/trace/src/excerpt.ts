// The rows of a part of a run. Its ids count those rows, and `numberOf` gives an event's number in the whole trace.

import { type Callee, type Label, NO_PARENT, type Place, Recorder, type TracedSock } from './recorder.ts';

/** A call that is open when the part starts, or without a callee a socket lock that is held then. */
export interface Carried {
  number: number;
  time: number;
  callee: Callee | null;
  via: Label | null;
  skb: number;
}

export class Excerpt extends Recorder {
  protected firstNumber = 0;
  private readonly carriedNumbers: number[] = [];

  override numberOf(id: number): number {
    return id < this.first ? (this.carriedNumbers[id] ?? NO_PARENT) : id - this.first + this.firstNumber;
  }

  override idOf(number: number): number {
    if (number < this.firstNumber) return this.carriedNumbers.indexOf(number);
    const id = number - this.firstNumber + this.first;
    return id < this.length ? id : NO_PARENT;
  }

  /** Gives it a row, and returns that row's id. */
  carry(
    { number, time, callee, via, skb }: Carried,
    sock: TracedSock | null,
    place: Place,
    caller: number,
  ): number {
    super.switchTo(place, time, caller);
    this.carriedNumbers.push(number);
    return callee ? super.recordCall(callee, via, sock, skb) : super.record('lock', 'socket', '', sock);
  }

  /** All is carried in. The next row is the event with this number. */
  begin(number: number, place: Place, time: number, parent: number): void {
    super.switchTo(place, time, parent);
    [this.first, this.firstNumber] = [this.length, number];
  }
}
