// The format of lab.json.

import { InputError, quote } from '@lab/input';
import type { Candidate } from './grade.ts';

export const MARKER = 'lab.json';
const VERSION = 1;

export interface Marker extends Candidate {
  lab: string;
}

export function formatMarker({ lab, student, edition }: Marker): string {
  const fields = { version: VERSION, lab, ...(edition > 1 && { edition }), ...(student && { student }) };
  return `${JSON.stringify(fields, null, 2)}\n`;
}

export function parseMarker(text: string): Marker {
  let fields: Partial<Record<keyof Marker | 'version', unknown>>;
  try {
    fields = (JSON.parse(text) as object | null) ?? {};
  } catch (error) {
    throw new InputError(`${MARKER} is damaged: ${(error as Error).message.replace(/\s+/g, ' ')}`);
  }
  const { version, lab, student = '', edition = 1 } = fields;
  if (typeof version !== 'number' || typeof lab !== 'string')
    throw new InputError(`${MARKER} is damaged; expected { "version": ${VERSION}, "lab": "NAME" }`);
  if (version !== VERSION)
    throw new InputError(`${MARKER} has version ${version}, and this mptcp-lab reads only ${VERSION}`);
  if (typeof student !== 'string')
    throw new InputError(`${MARKER}: expected the student's name in quotes, got ${quote(student)}`);
  if (typeof edition !== 'number' || !Number.isInteger(edition) || edition < 1)
    throw new InputError(`${MARKER}: expected an edition such as 2, got ${quote(edition)}`);
  return { lab, student, edition };
}
