// Compresses a text for the page, whose packed.ts does the reverse.

import { createHash } from 'node:crypto';
import { gzipSync } from 'node:zlib';

/** Where gzip's header names the operating system, and the value for "unknown". */
const [SYSTEM_AT, ANY_SYSTEM] = [9, 255];

export function pack(text: string): string {
  const bytes = gzipSync(text);
  bytes[SYSTEM_AT] = ANY_SYSTEM;
  return bytes.toString('base64');
}

/** How the page's policy names a script that may run. */
export const scriptHash = (script: string): string =>
  `'sha256-${createHash('sha256').update(script).digest('base64')}'`;
