// There are two implementations of MPTCP, the paper's and the one that Linux merged. They use many of the same names,
// so a name is looked for only in the files that a stage is made of.

import type { Kernel } from '@lab/kernel';
import { merged } from '@lab/upstream';

export type Implementation = 'paper' | 'merged';

export const IMPLEMENTATIONS: readonly Implementation[] = ['paper', 'merged'];

export const implementationOf = (k: Kernel): Implementation =>
  k.image.designs.includes(merged) ? 'merged' : 'paper';

/** Null for a file that every stage may use. */
export function implementationIn(file: string): Implementation | null {
  if (/^packages\/linux\/(upstream|tcp\/src\/later)\//.test(file)) return 'merged';
  return /^packages\/linux\/(mptcp|designs)\//.test(file) ? 'paper' : null;
}

/** Leaves out the texts of the other implementation. */
export const within = <Text extends { file: string }>(
  implementation: Implementation,
  texts: readonly Text[],
): Text[] => texts.filter(({ file }) => (implementationIn(file) ?? implementation) === implementation);

/** The texts that may be a part of a kernel. */
export const textsOf = <Text extends { file: string }>(k: Kernel, texts: readonly Text[]): Text[] =>
  within(implementationOf(k), texts);
