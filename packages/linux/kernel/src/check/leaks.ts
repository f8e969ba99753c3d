import type { Net } from '../core/net.ts';

import type { Sock } from '../sock/sock.ts';
import { type Rule, stackAt, type Violation } from './violation.ts';

/** The sockets that an open file keeps alive, directly or through another socket. */
function reachableSocks(net: Net): Set<Sock> {
  const reachable = new Set([...net.files.values(), ...net.kernelSockets].map((file) => file.sk));
  for (const task of net.processes) if (task.waitsFor?.sk) reachable.add(task.waitsFor.sk);
  for (let size = 0; size < reachable.size;) {
    size = reachable.size;
    for (const sk of net.liveSocks)
      if ([...sk.holders].some((holder) => reachable.has(holder))) reachable.add(sk);
  }
  return reachable;
}

/** What a host has allocated and can never free. Call it once no timer is left. */
export function findLeaks(net: Net): Violation[] {
  const leak = (rule: Rule, object: string, message: string, site: number): Violation => ({
    rule,
    host: net.name,
    seconds: net.clock.now / 1e9,
    object,
    message,
    stacks: { allocated: stackAt(net.world.recorder, site) },
  });
  const reachable = reachableSocks(net);
  const socks = [...net.liveSocks].filter((sk) => !reachable.has(sk));
  const leaks = [
    ...socks.map((sk) => leak('sock-leak', `${sk}`, `never freed; it is in ${sk.sk_state}`, sk.site)),
    ...[...net.liveRequests].map((req) => leak('request-sock-leak', `${req}`, 'never freed', req.site)),
  ];

  const queues = new Set([...net.liveSocks].flatMap((sk) => sk.queues));
  const lost = [...queues].reduce((count, queue) => count - queue.qlen, net.liveSkbCount);
  if (lost > 0) {
    const oldestFirst = [...net.liveSkbs].sort((a, b) => a.id - b.id);
    const first = oldestFirst.find((skb) => !skb.list || !queues.has(skb.list));
    leaks.push(
      leak('skb-leak', `${first ?? 'an skb'}`, `never freed (${lost} in all)`, first?.allocSite ?? -1),
    );
  }
  return leaks;
}
