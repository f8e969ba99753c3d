/// <reference types="chai" preserve="true" />
// What the plugin adds to chai's types.

import type { QueueName, RoleName } from '@lab/trace';
import type { Result, Subject } from './subjects.ts';

/** A queue, perhaps with its socket's role before it. */
type Stop = QueueName | `${RoleName} ${QueueName}` | (string & {});
type Role = RoleName | (string & {});

interface InOrder<Item> {
  (subject: Subject, items: readonly Item[], message?: string): void;
  (subject: Subject, ...items: Item[]): void;
}

interface Asserts {
  callPath(subject: Subject, path: string, message?: string): void;
  callCount(subject: Subject, path: string, count: number, message?: string): void;
  callOrder: InOrder<string>;
  callVia(subject: Subject, path: string, pointer: string, message?: string): void;
  callUnderLock(subject: Subject, path: string, role?: Role, message?: string): void;
  callChanges(subject: Subject, path: string, field: string, to?: number | string, message?: string): void;
  queueSequence: InOrder<Stop>;
  sameWireAs(result: Result, other: Result, message?: string): void;
  sameCallsAs(subject: Subject, other: Subject, message?: string): void;
  traceSnapshot(subject: Subject, file: string | URL, message?: string): void;
}

type Negated = { [Name in keyof Asserts as `not${Capitalize<Name>}`]: Asserts[Name] };

declare global {
  // eslint-disable-next-line @typescript-eslint/no-namespace -- This is how chai's types are extended.
  namespace Chai {
    interface Assertion {
      /** `a > b` is a direct call, `a >> b` a call at any depth, and `*` stands for any characters. */
      callPath(path: string): Assertion;
      /** The path happened exactly so many times. */
      callCount(path: string, count: number): Assertion;
      /** A call of each path comes after one of the path before it. */
      callOrder(...paths: string[]): Assertion;
      /** A call at the end of the path went through this pointer, such as `ops->write_xmit`. */
      callVia(path: string, pointer: string): Assertion;
      /** Every call at the end of the path had its socket's lock, or that of a socket with this role. */
      callUnderLock(path: string, role?: Role): Assertion;
      /** A call at the end of the path changed this field of a sock, such as `snd_cwnd` or `meta rcv_nxt`. It needs values. */
      callChanges(path: string, field: string, to?: number | string): Assertion;
      /** An skb, with its clones, entered just these queues, such as 'meta backlog' or 'receive'. */
      queueSequence(...queues: Stop[]): Assertion;
      sameWireAs(other: Result): Assertion;
      /** Beside a real kernel's trace, such as 'v0.88/join', only the functions that both have are compared. */
      sameCallsAs(other: Subject): Assertion;
      /** The graph is that in a text file. UPDATE_SNAPSHOTS=1 writes it; under CI a missing one fails. */
      traceSnapshot(file: string | URL): Assertion;
    }
    interface Assert extends Asserts, Negated {}
  }
}
