// What the statements of one running script share.

import type { Dialect } from '../language/syntax.ts';
import type { Peer } from '../peer/peer.ts';
import type { Rig } from '../peer/rig.ts';
import type { Settings } from '../settings.ts';
import { seconds } from '../verdicts.ts';
import type { Sockets } from './sockets.ts';

export interface Session {
  readonly dialect: Dialect;
  readonly settings: Settings;
  readonly rig: Rig;
  readonly peer: Peer;
  readonly sockets: Sockets;
}

/** When something is to happen, and by how much it may miss that. */
export interface Due {
  from: number;
  to: number;
  tolerance: number;
}

export const isOnTime = (at: number, { from, to, tolerance }: Due): boolean =>
  at >= from - tolerance && at <= to + tolerance;

export const dueText = ({ from, to }: Due): string =>
  to === Infinity ? '*' : from === to ? seconds(from) : `${seconds(from)}~${seconds(to)}`;
