// An option as a row of fields. The same row makes the bytes of a packet that arrives, and judges those of one that is sent.

/** A size in bytes, and a value. Null matches any value. */
export type Field = [size: number, value: number | bigint | null];

export const numberOf = (bytes: Uint8Array): bigint =>
  bytes.reduce((sum, byte) => (sum << 8n) | BigInt(byte), 0n);

export const fieldOf = (bytes: Uint8Array): Field => [bytes.length, numberOf(bytes)];

/** The fields of an option, behind its kind and its length. */
export const option = (kind: number, ...fields: Field[]): Field[] => [
  [1, kind],
  [1, fields.reduce((sum, [size]) => sum + size, 2)],
  ...fields,
];

/** Each byte, or null where any will do. */
export const patternOf = (fields: Field[]): (number | null)[] =>
  fields.flatMap(([size, value]) =>
    Array.from({ length: size }, (_, i) =>
      value === null ? null : Number(BigInt.asUintN(8, BigInt(value) >> BigInt(8 * (size - 1 - i)))),
    ),
  );

export function matches(fields: Field[], bytes: Uint8Array): boolean {
  const pattern = patternOf(fields);
  return pattern.length === bytes.length && pattern.every((byte, i) => byte === null || byte === bytes[i]);
}
