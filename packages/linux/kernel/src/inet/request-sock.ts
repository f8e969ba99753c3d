// A connection between the SYN and the handshake's last ACK, when it is too early to spend a full sock on it.

import { SECOND } from '@lab/sim';
import { cpu, report } from '../core/cpu.ts';
import { TimerList } from '../core/timer.ts';
import type { Kernel } from '../kernel.ts';
import type { SkBuff } from '../skb/skbuff.ts';
import { type Sock, SockCommon } from '../sock/sock.ts';

const FIRST_TIMEOUT = SECOND;
const SYNACK_RETRIES = 5;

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
    req.rsk_timer.mod_timer(FIRST_TIMEOUT);
  },

  /** The request that a segment belongs to. */
  inet_csk_search_req(sk: Sock, skb: SkBuff): RequestSock | undefined {
    const req = sk.net.requests.findFor(skb);
    return req?.rsk_listener === sk ? req : undefined;
  },

  /** Forgets a request, whether its handshake has failed or a full sock has taken over. */
  inet_csk_reqsk_queue_drop(req: RequestSock): void {
    req.net.requests.remove(req);
    req.rsk_timer.del_timer();
    k.reqsk_free(req);
  },

  /** Forgets all the requests that have come to a socket. */
  dropRequestsOf(sk: Sock): void {
    for (const req of sk.net.liveRequests) if (req.rsk_listener === sk) k.inet_csk_reqsk_queue_drop(req);
  },

  /** Repeats the SYN/ACK, or gives the request up. Timer context; it only reads the listener. */
  reqsk_timer_handler(req: RequestSock): void {
    if (req.num_timeout === SYNACK_RETRIES) {
      report('drop', 'a handshake was never completed', req.rsk_listener);
      return k.inet_csk_reqsk_queue_drop(req);
    }
    req.rsk_ops.rtx_syn_ack(req.rsk_listener, req);
    req.rsk_timer.mod_timer(FIRST_TIMEOUT * 2 ** ++req.num_timeout);
  },
});
