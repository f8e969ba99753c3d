// What the words after `diff` stand for.

import { existsSync } from 'node:fs';
import { stages } from '@lab/emulator';
import { InputError } from '@lab/input';
import { recordings } from '@lab/recordings';
import { scenarios } from '@lab/scenario';
import { namesRecording } from './arguments.ts';

export interface DiffSide {
  /** A stage, or else a trace file or a recording. */
  name: string;
  isStage: boolean;
  /** Its place among the words. */
  index: number;
}

export interface DiffSides {
  /** What the stages are to run. Null if neither side is a stage. */
  scenario: string | null;
  sides: DiffSide[];
}

const stageNames = (): string[] => stages({ all: true }).flatMap(({ name, aliases }) => [name, ...aliases]);

/** A stage may have patches after it, as in `legacy+mine`. */
const isStage = (word: string): boolean => stageNames().includes(word.split('+')[0]);

/** A word that is neither is taken for what it looks like, so that the error is about that. */
const isMeantAsStage = (word: string): boolean =>
  isStage(word) || (!namesRecording(word) && !existsSync(word) && !/[./\\]/.test(word));

/** Three words are a scenario and two sides. Two are the sides, and a recording among them brings its situation. */
export function diffSides(words: string[]): DiffSides {
  const sideAt = (index: number, asStage: boolean): DiffSide => ({
    name: words[index],
    isStage: asStage,
    index,
  });
  if (words.length === 3) {
    const sides = [1, 2].map((index) => sideAt(index, isMeantAsStage(words[index])));
    if (!sides.some((side) => side.isStage))
      throw new InputError(
        'neither side is a stage, so nothing runs the scenario: expected diff FILE_A FILE_B',
      );
    return { scenario: words[0], sides };
  }
  const [a, b] = words;
  if (/\.ya?ml$/i.test(a) || (!existsSync(a) && scenarios().some(({ name }) => name === a)))
    throw new InputError('missing the second stage: expected diff SCENARIO A B, or diff FILE_A FILE_B');
  const recorded = words.find(namesRecording);
  if (recorded === undefined && !existsSync(b) && isStage(b)) {
    throw new InputError(
      existsSync(a)
        ? `${a} does not say what ${b} is to run: expected diff SCENARIO ${a} ${b}`
        : `${a}: no such file, scenario or recording; the recordings are ${recordings()
            .map(({ name }) => name)
            .join(', ')}`,
    );
  }
  const sides = words.map((word, index) => sideAt(index, recorded !== undefined && isMeantAsStage(word)));
  return { scenario: sides.some((side) => side.isStage) ? (recorded ?? null) : null, sides };
}
