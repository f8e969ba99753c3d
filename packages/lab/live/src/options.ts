// What a live run is told to do.

import type { Limits } from '@lab/input';

export const PATHS = ['wifi', 'lte'];

export interface LiveOptions {
  stage?: string;
  role: 'server' | 'client';
  /** Sizes are in bytes. */
  send?: number;
  reply?: number;
  mptcpVersion: number;
  checksum: boolean;
  sysctl?: Record<string, string>;
  gso?: boolean;
  gro?: boolean;
  /** For each path. */
  rate: string[];
  delay: string[];
  mtu: number;
  cut?: string;
  cutAfter?: number;
  port: number;
  announcePort?: number;
  /** In nanoseconds. */
  timeout: number;
  /** False records none. */
  trace?: string | false;
  limit?: Partial<Limits>;
  /** Standard output is kept for JSON, so the command's goes to standard error. */
  json?: boolean;
}
