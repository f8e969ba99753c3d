import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const PROMISES = fileURLToPath(new URL('.', import.meta.url));

/** Each has a folder here, named by its commit. Nothing in one ever changes. */
export const RELEASES = readdirSync(PROMISES, { withFileTypes: true })
  .filter((entry) => entry.isDirectory())
  .map(({ name }) => ({ name, folder: join(PROMISES, name) }));
