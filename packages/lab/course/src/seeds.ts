// Seeds that differ by student, so that an answer cannot be fitted to one run and passed around.

import { InputError, quote } from '@lab/input';
import { Fingerprint } from '@lab/wire';

export function seedOf(student: string, label: string): number {
  if (typeof label !== 'string')
    throw new InputError(`labSeed takes a label such as 'losses', got ${quote(label)}`);
  const fingerprint = new Fingerprint();
  // A folder's name has its accents in another form on a Mac, and a pasted name has odd spaces.
  const name = student.normalize().replace(/\s+/g, ' ').trim();
  for (const byte of new TextEncoder().encode(`${name}\0${label}\0`)) fingerprint.add(byte);
  return 1 + Number(BigInt(`0x${fingerprint}`) % BigInt(2 ** 31 - 1));
}

/** A whole number from 1 to 2^31 - 1, fixed by the label and, in a lab's checks, by the student. */
export const labSeed = (label: string): number => seedOf('', label);
