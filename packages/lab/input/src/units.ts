// Quantities as people type them. A number that could mean two things is refused, with the way to write each.

import * as z from 'zod';
import { quote } from './errors.ts';

/** Gives the value, or a message. `unit` is empty for a bare number. */
type Reader = (amount: number, unit: string) => number | string | undefined;

interface Kind {
  expected: string;
  read: Reader;
  /** The units that nobody splits into thousandths, so that 15.000 of them may well be fifteen thousand. */
  whole?: RegExp;
  least: [number, string];
  most: [number, string];
}

export type Quantity = z.ZodType<number, string | number>;

/** In characters. */
const LONGEST = 100;
const NUMBER_AND_UNIT = /^([-+]?(?:\d[\d_]*(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?)\s*(\S*)$/i;
/** In much of the world a point separates thousands. */
const GROUPED = /^\+?[1-9]\d{0,2}\.\d{3}$/;

const isZero = (digits: string): boolean => !/^[^e]*[1-9]/i.test(digits);

/** Whether a bare number must be judged as it was typed, since its value does not tell all. */
export const dependsOnSpelling = (digits: string): boolean =>
  GROUPED.test(digits) || digits.length > LONGEST || (Number(digits) === 0 && !isZero(digits));

function readQuantity(value: unknown, { expected, read, whole, least, most }: Kind): number | string {
  const text = typeof value === 'string' || typeof value === 'number' ? String(value).trim() : '';
  if (text.length > LONGEST)
    return `expected ${expected}, of at most ${LONGEST} characters, got ${text.length}`;
  if (/^[\d.]+,\d/.test(text))
    return `${quote(value)} is ambiguous: write numbers with a decimal point and no commas`;
  const [, digits, unit] = NUMBER_AND_UNIT.exec(text) ?? [];
  const amount = Number(digits?.replaceAll('_', ''));
  if (GROUPED.test(digits) && whole?.test(unit)) {
    const small = Number.isInteger(amount) ? `${amount}${unit} or ` : '';
    return `${quote(value)} is ambiguous, since the point may separate thousands: write ${small}${digits.replace('.', '')}${unit}`;
  }
  const result = digits === undefined ? undefined : read(amount, unit);
  if (result === undefined || Number.isNaN(result)) return `expected ${expected}, got ${quote(value)}`;
  if (typeof result === 'string') return `${quote(value)} ${result}`;
  if (result === 0 && least[0] === 0 && !isZero(digits))
    return `${quote(value)} is so small that it would count as 0: write 0, or a larger value`;
  if (result < least[0]) return `expected at least ${least[1]}, got ${quote(value)}`;
  return result > most[0] ? `expected at most ${most[1]}, got ${quote(value)}` : result;
}

const quantity = (kind: Kind): Quantity =>
  z.custom<string | number>().transform((value, context) => {
    const result = readQuantity(value, kind);
    if (typeof result === 'number') return result;
    context.addIssue({ code: 'custom', message: result });
    return z.NEVER;
  });

const scaled = (amount: number, factors: [RegExp, number][], unit: string): number | undefined => {
  const factor = factors.find(([pattern]) => pattern.test(unit))?.[1];
  return factor === undefined ? undefined : Math.round(amount * factor);
};

const TIME_UNITS: [RegExp, number][] = [
  [/^ns(ecs?)?$/i, 1],
  [/^[uµμ]s(ecs?)?$/i, 1e3],
  [/^ms(ecs?)?$/i, 1e6],
  [/^s(ec(ond)?s?)?$/i, 1e9],
  [/^min(ute)?s?$/i, 60e9],
  [/^h(ours?)?$/i, 3600e9],
];

/** In nanoseconds. */
export const time = quantity({
  expected: 'a time such as 10ms or 1.5s',
  whole: /^ns(ecs?)?$/i,
  least: [0, '0s'],
  most: [24 * 3600e9, '24h'],
  read(amount, unit) {
    if (unit === '') return amount === 0 ? 0 : `has no unit: write ${amount}ms or ${amount}s`;
    return scaled(amount, TIME_UNITS, unit);
  },
});

const PREFIXES = ['', 'k', 'm', 'g'];

/** In bits a second. */
export const rate = quantity({
  expected: 'a rate such as 10Mbit or 10 Mbps',
  whole: /^b/i,
  least: [1e3, '1kbit'],
  most: [1e12, '1000Gbit'],
  read(amount, unit) {
    if (/^[kmg]?$/i.test(unit)) return `has no unit: write ${amount}${unit || 'M'}bit`;
    const [, prefix, name] = /^([kmg]?)(bits?|bytes?|b)(?:ps|\/s(?:ec)?)?$/i.exec(unit) ?? [];
    if (name === undefined) return undefined;
    if (/^[KMG]?BPS$/.test(unit) || /^[kKMG]?B$/.test(unit))
      return `is ambiguous: write ${amount}${prefix}bit, or ${amount}${prefix}B/s for bytes`;
    return (
      amount * 1000 ** PREFIXES.indexOf(prefix.toLowerCase()) * (name === 'B' || /^byte/i.test(name) ? 8 : 1)
    );
  },
});

/** In bytes. */
export const size = (least = 0, most = Number.MAX_SAFE_INTEGER): Quantity =>
  quantity({
    expected: 'a size such as 500kB or 2MiB',
    whole: /^(b|bytes?)?$/i,
    least: [least, `${least}B`],
    most: [most, `${most}B`],
    read(amount, unit) {
      if (/^[kmg]$/i.test(unit))
        return `is ambiguous: write ${amount}${unit[0]}B or ${amount}${unit[0].toUpperCase()}iB for bytes`;
      const [, prefix, binary] = /^(?:([kmg])(i?))?(?:b|bytes?)?$/i.exec(unit) ?? [undefined, null];
      if (prefix === null) return undefined;
      if (!prefix && !Number.isInteger(amount)) return 'is not a whole number of bytes';
      const bytes = amount * (binary ? 1024 : 1000) ** PREFIXES.indexOf(prefix?.toLowerCase() ?? '');
      // Who types a capital and then a small b may mean bits. In `10mb` the case says nothing, and tc reads bytes.
      if (/[A-Z].*b$/.test(unit))
        return `is ambiguous: write ${amount}${unit.slice(0, -1)}B for bytes, or ${Math.round(bytes / 8)}B if you mean bits`;
      return Math.round(bytes);
    },
  });

/** A unit of the SI, or a thousandth of it. A capital M would be a million, so only `m` will do. */
const inUnitOrMilli = (symbol: string, expected: string, most: number): Quantity =>
  quantity({
    expected,
    least: [0, `0${symbol}`],
    most: [most, `${most}${symbol}`],
    read(amount, unit) {
      if (unit === '')
        return amount === 0 ? 0 : `has no unit: write ${amount}m${symbol} or ${amount}${symbol}`;
      if (unit.toUpperCase() === symbol) return amount;
      return unit[0] === 'm' && unit.slice(1).toUpperCase() === symbol ? amount / 1000 : undefined;
    },
  });

/** In watts. */
export const power = inUnitOrMilli('W', 'a power such as 800mW or 1.2W', 1e6);

/** In joules. */
export const energy = inUnitOrMilli('J', 'an energy such as 15J or 200mJ', 1e12);

/** From 0 to 1. */
export const probability = quantity({
  expected: 'a percentage such as 0.5%',
  least: [0, '0%'],
  most: [1, '100%'],
  read(amount, unit) {
    if (unit === '%' || (unit === '' && amount === 0)) return amount / 100;
    if (unit !== '') return undefined;
    return `is ambiguous: write ${amount}%${amount <= 1 ? ` or ${Number((amount * 100).toPrecision(12))}%` : ''}`;
  },
});

const PACKETS = /^(|p|pkts?|packets?)$/i;

export const count = (least: number, most: number): Quantity =>
  quantity({
    expected: 'a whole number',
    whole: PACKETS,
    least: [least, String(least)],
    most: [most, String(most)],
    read: (amount, unit) => (PACKETS.test(unit) && Number.isInteger(amount) ? amount : undefined),
  });

/** Linux writes 0 and 1; YAML has several words. */
export const flag: z.ZodType<boolean, boolean | 0 | 1> = z
  .custom<boolean | 0 | 1>()
  .transform((value, context) => {
    const word = typeof value === 'object' ? '' : String(value).trim();
    if (/^(true|yes|on|1|false|no|off|0)$/i.test(word)) return /^(true|yes|on|1)$/i.test(word);
    context.addIssue({ code: 'custom', message: `expected true or false (or 1 or 0), got ${quote(value)}` });
    return z.NEVER;
  });
