// Sequence numbers are 32 bits wide and wrap (RFC 793, section 3.3). Never use `<` or `+` on them.

/** The sequence number that lies so many bytes on. */
export const seqAdd = (seq: number, bytes: number): number => (seq + bytes) | 0;

/** How far `a` lies beyond `b`; negative if it lies before. */
export const seqDiff = (a: number, b: number): number => (a - b) | 0;

/** Whether sequence number `a` is earlier than `b`, even across a wrap. */
export const before = (a: number, b: number): boolean => seqDiff(a, b) < 0;

/** Whether sequence number `a` is later than `b`, even across a wrap. */
export const after = (a: number, b: number): boolean => seqDiff(a, b) > 0;

export const seqMax = (a: number, b: number): number => (after(a, b) ? a : b);

export const seqMin = (a: number, b: number): number => (before(a, b) ? a : b);
