// What a kernel socket keeps for the process that supplies its options, and how it tells that process of news.

import { branch, type Exports, type Kernel, type SkBuff } from '@lab/kernel';
import type { TcpSock, Tuple } from '@lab/tcp';
import { NO_BYTES } from '@lab/wire';
import type { Notice, OptionBytes, SettableOptions } from '../interface.ts';

/** struct tcp_user_options */
export class UserOptions {
  syn: SettableOptions['TCP_SYN_OPTIONS'] = { options: NO_BYTES, retries: 0 };
  /** For segments that have none of their own. */
  fin: OptionBytes = NO_BYTES;
  peer_header: Uint8Array | null = null;
  /** Null until the process has set it. */
  window: number | null = null;
  user_avoidance = false;
  signals: SettableOptions['TCP_SIGNAL_OPTIONS'] | null = null;
  notices: Notice[] = [];
  /** Something has changed since the last `recvmsg`. */
  news = false;
}

declare module '@lab/tcp' {
  interface TcpSock {
    user_options: UserOptions | null;
  }
}

export const userOptionsField = (): { user_options: null } => ({ user_options: null });

/** The one question that this design makes TCP ask. */
export const has_user_options = (sk: TcpSock): sk is TcpSock & { user_options: UserOptions } =>
  branch('has_user_options', sk.user_options !== null, sk);

/** The TCP header of a received segment. */
export const headerOf = ({ head, iph, th }: SkBuff): Uint8Array =>
  head.subarray(iph.start, iph.start + th.size);

export const tupleOf = ({ inet_saddr, inet_sport, inet_daddr, inet_dport }: Tuple): Tuple => ({
  inet_saddr,
  inet_sport,
  inet_daddr,
  inet_dport,
});

export const ownerNews = (_k: Kernel) => ({
  /** Wakes the process that supplies a socket's options, and keeps a notice for it. Under the socket's lock. */
  tcp_notify_owner(sk: TcpSock, notice: Notice | null): void {
    const user = sk.user_options as UserOptions;
    if (notice) user.notices.push(notice);
    user.news = true;
    sk.sk_wq.wake_up();
  },
});

declare module '@lab/kernel' {
  interface Kernel extends Exports<typeof ownerNews> {}
}
