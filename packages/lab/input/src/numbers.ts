// Counts, as messages and reports write them.

/** `toLocaleString` first loads its locale's data, which takes as long as a short run. */
export const thousands = (count: number): string =>
  Number.isSafeInteger(count)
    ? String(count).replace(/\B(?=(\d{3})+$)/g, ',')
    : count.toLocaleString('en-US');

export const counted = (count: number, thing: string): string =>
  `${thousands(count)} ${thing}${count === 1 ? '' : 's'}`;
