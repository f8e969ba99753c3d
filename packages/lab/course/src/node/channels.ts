// What passes between the three processes that grade a folder: the supervisor, the warden and the examiner.

import type { Candidate, Caps, Paths, Progress } from '../grade.ts';
import type { Compiled } from './submission.ts';

/** From the supervisor to the warden. */
export interface Job extends Paths, Caps, Candidate {
  confine: boolean;
  /** The folder is the lab's own in the kit, so its patch.ts may import the solution. */
  isKits: boolean;
  /** A random word, without which no report counts. The student's code can write to the same descriptor. */
  seal: string;
}

/** From the warden to the examiner, on its command line, where the student's code can read it. */
export type Sitting = Compiled & Candidate & Pick<Job, 'confine'>;

/** Sealed lines of JSON go here, clear of what the student's code prints. */
export const PROGRESS_FD = 3;
/** What the student's code prints goes here. Node would queue its own streams for as long as a loop runs. */
export const OUTPUT_FD = 4;
/** The examiner writes here once it has read the checks. The warden then removes their file, and sends it the seal. */
export const READY_FD = 5;

const { stringify } = JSON;

/** It begins a new line, whatever has been written before. */
export const sealed = (seal: string, progress: Progress): string => `\n${seal}${stringify(progress)}\n`;

export function unsealed(seal: string, lines: string): Progress[] {
  return lines.split('\n').flatMap((line) => {
    try {
      return line.startsWith(seal) ? (JSON.parse(line.slice(seal.length)) as Progress) : [];
    } catch {
      // The process was ended in mid-line.
      return [];
    }
  });
}

export const overMemory = ({ memory }: Caps): string =>
  `stopped at ${memory} MB of memory: does something grow without end? (--memory raises the cap)`;
