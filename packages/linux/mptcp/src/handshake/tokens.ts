// Keys, and the host's table in which a join's token finds its connection (RFC 6824, section 3.1).

import { cpu, type Kernel, type Net, perNet } from '@lab/kernel';
import { type MptcpKey } from '@lab/wire';
import type { MptcpCb } from '../mptcp-cb.ts';

/** Null stands for a token that is taken while its handshake is under way. */
export const tokenTable = perNet(() => new Map<number, MptcpCb | null>());

export const connectionWithToken = (net: Net, token: number): MptcpCb | null =>
  tokenTable(net).get(token) ?? null;

export const tokensInUse = (net: Net): number => tokenTable(net).size;

export const mptcpTokens = (k: Kernel) => ({
  /** A random key. */
  mptcp_v4_get_key(): bigint {
    return cpu.net.random('keys').uint64();
  },

  /** A key whose token no other connection of this host has. */
  unusedKey(): MptcpKey {
    for (;;) {
      const key = k.hashKey(k.mptcp_v4_get_key(), cpu.net.sysctl.mptcp_version);
      if (!tokenTable(cpu.net).has(key.token)) return key;
    }
  },

  /** Takes a token for a request. */
  mptcp_reqsk_insert_tk({ token }: MptcpKey): void {
    tokenTable(cpu.net).set(token, null);
  },

  /** Takes a token, and lets joins find its connection if there is one yet. */
  __mptcp_hash_insert({ token }: MptcpKey, mpcb: MptcpCb | null): void {
    tokenTable(cpu.net).set(token, mpcb);
  },

  /** The connection that a token names, if it is this kernel's. */
  mptcp_hash_find(token: number): MptcpCb | null {
    const mpcb = connectionWithToken(cpu.net, token);
    return mpcb?.meta_sk.kernel === k ? mpcb : null;
  },

  /** Gives a key's token back. */
  mptcp_hash_remove(key: MptcpKey): void {
    tokenTable(cpu.net).delete(key.token);
  },
});
