// Numbers as the page writes them.

export const milliseconds = (nanoseconds: number): string =>
  `${(nanoseconds / 1e6).toLocaleString('en-US', { minimumFractionDigits: 3, maximumFractionDigits: 3 })} ms`;
