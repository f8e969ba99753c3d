// Reads from a source map which line each line of the output comes from.

const DIGITS = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/';

/** A number is digits of five bits, lowest first; a sixth bit says that more follow. Its lowest bit is its sign. */
function numbersOf(segment: string): number[] {
  return (segment.match(/[g-z0-9+/]*[A-Za-f]/g) ?? []).map((digits) => {
    const value = [...digits].reduceRight((sum, digit) => sum * 32 + (DIGITS.indexOf(digit) & 31), 0);
    return value & 1 ? -(value >> 1) : value >> 1;
  });
}

/** For each line of the code, the source line (from 1) of the first thing on it, or 0. */
export function sourceLines(code: string, map: string): number[] {
  const groups = (JSON.parse(map) as { mappings: string }).mappings.split(';');
  let line = 1;
  return code.split('\n').map((_, index) => {
    const segments = groups[index] ? groups[index].split(',') : [];
    return segments.map((segment) => (line += numbersOf(segment)[2]))[0] ?? 0;
  });
}
