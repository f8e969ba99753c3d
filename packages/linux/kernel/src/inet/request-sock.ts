// A connection between the SYN and the handshake's last ACK, when it is too early to spend a full sock on it.

import { MS, SECOND } from '@lab/sim';
import { cpu, now, report } from '../core/cpu.ts';
import { TimerList } from '../core/timer.ts';
import type { Kernel } from '../kernel.ts';
import type { SkBuff } from '../skb/skbuff.ts';
import { type Sock, SockCommon } from '../sock/sock.ts';

const FIRST_TIMEOUT = SECOND;
const LONGEST_TIMEOUT = 120 * SECOND;
/** A listener looks through its SYN queue so often, for as long as that is not empty. */
const TCP_SYNQ_INTERVAL = 200 * MS;

const timeoutAfter = (timeouts: number): number => Math.min(FIRST_TIMEOUT * 2 ** timeouts, LONGEST_TIMEOUT);

/** The seconds that so many timeouts of a request take. */
export function retrans_to_secs(timeouts: number): number {
  let total = 0;
  for (let i = 0; i < timeouts; i++) total += timeoutAfter(i);
  return total / SECOND;
}

/** How many timeouts it takes for so many seconds to pass. */
export function secs_to_retrans(seconds: number): number {
  let timeouts = 0;
  while (timeouts < 255 && retrans_to_secs(timeouts) < seconds) timeouts++;
  return timeouts;
}

/** struct request_sock_ops */
export interface RequestSockOps {
  /** Makes this kind of request. Linux has a size and a slab here. */
  alloc(): RequestSock;
  rtx_syn_ack(sk: Sock, req: RequestSock): void;
  destructor?(req: RequestSock): void;
}

/** struct request_sock */
export class RequestSock extends SockCommon {
  rsk_ops!: RequestSockOps;
  /** The socket that the SYN came to. */
  rsk_listener!: Sock;
  num_timeout = 0;
  /** How often its answer was sent again, on a timeout or for a repeated request. */
  num_retrans = 0;
  /** It is in its listener's SYN queue. */
  queued = false;
  /** TCP_DEFER_ACCEPT: for so many timeouts only data ends the handshake. `acked` says that a bare ACK has come. */
  defer_accept = 0;
  acked = false;
  readonly rsk_timer = new TimerList(this.net, () => this.kernel.reqsk_timer_handler(this));

  override toString(): string {
    return `request sock for port ${this.inet_sport} from port ${this.inet_dport}`;
  }
}

export const requestQueue = (k: Kernel) => ({
  /** A blank request of the kind that the operations are for. */
  inet_reqsk_alloc(ops: RequestSockOps): RequestSock {
    const req = ops.alloc();
    req.rsk_ops = ops;
    cpu.net.liveRequests.add(req);
    return req;
  },

  /** Frees a request that is in no table. */
  reqsk_free(req: RequestSock): void {
    req.rsk_ops.destructor?.(req);
    cpu.net.liveRequests.delete(req);
  },

  /** Keeps a request until the last ACK comes, and starts the timer that repeats the SYN/ACK. */
  inet_csk_reqsk_queue_hash_add(sk: Sock, req: RequestSock): void {
    req.rsk_listener = sk;
    sk.net.requests.add(req);
    req.queued = true;
    if (sk.listen_opt.qlen++ === 0) sk.listen_opt.since = now();
    k.awaitLastAck(req);
  },

  /** Has a request looked at in the SYN queue's first tick after its timeout. The ticks in between find nothing. */
  awaitLastAck(req: RequestSock): void {
    const timeout = timeoutAfter(req.num_timeout);
    const sinceTick = (now() + timeout - req.rsk_listener.listen_opt.since) % TCP_SYNQ_INTERVAL;
    req.rsk_timer.mod_timer(timeout - sinceTick + TCP_SYNQ_INTERVAL);
  },

  /** The request that a segment belongs to. */
  inet_csk_search_req(sk: Sock, skb: SkBuff): RequestSock | undefined {
    const req = sk.net.requests.findFor(skb);
    return req?.rsk_listener === sk ? req : undefined;
  },

  /** Forgets a request, whether its handshake has failed or a full sock has taken over. */
  inet_csk_reqsk_queue_drop(req: RequestSock): void {
    req.net.requests.remove(req);
    if (req.queued) req.rsk_listener.listen_opt.qlen--;
    req.queued = false;
    req.rsk_timer.del_timer();
    k.reqsk_free(req);
  },

  /** Forgets all the requests that have come to a socket. */
  dropRequestsOf(sk: Sock): void {
    for (const req of sk.net.liveRequests) if (req.rsk_listener === sk) k.inet_csk_reqsk_queue_drop(req);
  },

  /** Repeats the SYN/ACK, or gives the request up. Timer context; it only reads the listener. */
  reqsk_timer_handler(req: RequestSock): void {
    const { num_timeout, defer_accept, acked } = req;
    if (num_timeout >= Math.max(req.net.sysctl.tcp_synack_retries, acked ? defer_accept : 0)) {
      report('drop', 'a handshake was never completed', req.rsk_listener);
      return k.inet_csk_reqsk_queue_drop(req);
    }
    // A client that has answered is asked again only when the wait for its data is over.
    if (!acked || num_timeout >= defer_accept - 1) {
      req.num_retrans++;
      req.rsk_ops.rtx_syn_ack(req.rsk_listener, req);
    }
    req.num_timeout++;
    k.awaitLastAck(req);
  },
});
