// Hands a file to the browser's downloads.

const MS_TO_START = 60_000;

/** A name without its ending, and without what a file system might refuse. */
export const stemOf = (name: string): string =>
  name
    .replace(/\.\w+$/, '')
    .replace(/[^\p{L}\p{N}+._-]+/gu, '-')
    .replace(/^[-.]+|-+$/g, '') || 'untitled';

export function save(blob: Blob, name: string): void {
  const href = URL.createObjectURL(blob);
  Object.assign(document.createElement('a'), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), MS_TO_START);
}
