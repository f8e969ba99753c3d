// Numbers as the page writes them.

export const milliseconds = (nanoseconds: number): string =>
  `${(nanoseconds / 1e6).toLocaleString('en-US', { minimumFractionDigits: 3, maximumFractionDigits: 3 })} ms`;

/** Without its unit. */
export const seconds = (nanoseconds: number, digits: number): string =>
  (nanoseconds / 1e9).toLocaleString('en-US', {
    minimumFractionDigits: digits,
    maximumFractionDigits: digits,
  });
