// What is verified in a capture, and what can come of it.

/** By kind: its name in a ladder, and in the summary. */
export const CHECKS = {
  key: ['key', 'echoed keys'],
  token: ['token', 'tokens'],
  'join-hmac': ['HMAC', 'join HMACs'],
  'add-addr-hmac': ['HMAC', 'ADD_ADDR HMACs'],
  'dss-checksum': ['checksum', 'DSS checksums'],
  option: ['option', 'options'],
} as const;

export type CheckKind = keyof typeof CHECKS;

export interface Verdict {
  result: 'verified' | 'wrong' | 'unverified';
  /** What is wrong, or why that cannot be told. */
  message: string;
}

export interface Check extends Verdict {
  /** The packet's. */
  index: number;
  kind: CheckKind;
}

export const VERIFIED: Verdict = { result: 'verified', message: '' };
export const wrong = (message: string): Verdict => ({ result: 'wrong', message });
export const unverified = (message: string): Verdict => ({ result: 'unverified', message });

export const OTHER_ALGORITHM = unverified('MP_CAPABLE names an algorithm that is unknown');
