// What a host holds at one event of a run: the facts that the Objects and Queues tabs draw, by name.

import { checkAmong, InputError, quote, unknownName } from '@lab/input';
import type { HostHistory, Journal, SockFacts } from '@lab/inspect';
import { Column, QUEUES, threadName, type Trace, type TraceEvent } from '@lab/trace';

const NONE = 'none';

export class Scene {
  private readonly history: HostHistory;
  private readonly socks: SockFacts[];

  constructor(
    private readonly trace: Trace,
    journal: Journal,
    private readonly event: TraceEvent,
    readonly host: string,
  ) {
    checkAmong('host', host, [...journal.hosts.keys()]);
    this.history = journal.hosts.get(host) as HostHistory;
    this.socks = this.history.socks.list.at(event.id);
  }

  get roles(): string[] {
    const minisocks = this.history.minisocks.list.at(this.event.id);
    return [...this.socks.map(({ role }) => role), ...minisocks.map(({ kind }) => kind)];
  }

  /** Of a name such as `meta sk_prot`. `second meta sk_prot` is about the meta that was made next. */
  valueOf(name: string): string {
    const [, second, role, field] = /^(second )?(\w+) (\w+)$/.exec(name) ?? [];
    if (!field) throw new InputError(`expected a role and a field, such as "meta state", got ${quote(name)}`);
    const fields = this.fieldsOf(role, second ? 1 : 0);
    if (!fields) throw new InputError(`${this.host} has no ${second ?? ''}${role} at this event`);
    if (!Object.hasOwn(fields, field)) throw new InputError(unknownName('field', field, Object.keys(fields)));
    return String(fields[field] ?? NONE);
  }

  private fieldsOf(role: string, index: number): Record<string, unknown> | undefined {
    const { history, event, trace } = this;
    const minisock = history.minisocks.list.at(event.id).filter(({ kind }) => kind === role)[index];
    if (minisock) return { rsk_ops: minisock.ops };
    const sock = this.socks.filter((one) => one.role === role)[index];
    if (!sock) return undefined;
    const { recorder } = trace;
    const lock = history.locks
      .at(event.id)
      .find((id) => recorder.word(id, Column.sock) === sock.id && recorder.nameOf(id) === 'socket');
    return {
      state: sock.state,
      stage: sock.stage,
      link: sock.link,
      fd: sock.socket?.fd,
      socket_ops: sock.socket?.ops,
      clone_of: this.socks.find(({ id }) => id === sock.cloneOf)?.role,
      owner: lock === undefined ? null : threadName(recorder.placeOf(lock)),
      sleeper: history.sleepers.list.at(event.id).find((one) => one.sock === sock.id && !one.woken)?.task,
      ...Object.fromEntries(QUEUES.map((name) => [name, history.queues.at(event.id, sock.id, name).length])),
      ...sock.pointers,
      ...trace.sockAt(event, sock.id),
    };
  }
}
