// What a row of the benchmark is made of.

import type { CaseName } from './processes.ts';
import { type Heat, HEATS, type Results } from './results.ts';
import { MB } from './work.ts';

export interface Check {
  /** A name that is unique in its row. */
  what: string;
  /** Its line in the table of figures. A first round and a warm one share theirs. */
  subject: string;
  heat?: Heat;
  /** The figures behind the value. */
  measured: string;
  value: number;
  unit: string;
  /** What the project aims at. Only the JSON has these. */
  least?: number;
  most?: number;
}

export interface Row {
  title: string;
  cases: CaseName[];
  /** How many processes each case gets. */
  turns: number;
  checks(results: Results): Check[];
}

export const whole = (value: number): string => Math.round(value).toLocaleString('en-US');
export const megabytes = (bytes: number): string => `${(bytes / MB).toFixed(1)} MB`;
export const ms = (seconds: number): string => `${whole(1000 * seconds)} ms`;

/** A check for the first round, and one for the warm ones. `name` tells several such pairs in a row apart. */
export const byHeat = (
  name: string,
  subject: string,
  check: (heat: Heat) => Omit<Check, 'what' | 'subject'>,
): Check[] =>
  HEATS.map((heat) => ({ what: name ? `${name}, ${heat}` : heat, subject, heat, ...check(heat) }));
