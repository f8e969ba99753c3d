// Keys, and the host's table in which a join's token finds its connection (RFC 8684, section 3.1).

import { cpu, type Net, perNet, sock_hold } from '@lab/kernel';
import { deriveKey, joinHmac, type MptcpKey } from '@lab/wire';
import type { MptcpSock } from './mptcp-sock.ts';
import type { SubflowRequest } from './subflow/request.ts';
import type { Upstream } from './upstream.ts';

/** A request holds a token while its handshake is under way. */
export const token_hash = perNet(() => new Map<number, MptcpSock | SubflowRequest>());

export function mskWithToken(net: Net, token: number): MptcpSock | null {
  const holder = token_hash(net).get(token);
  return holder && 'conn_list' in holder ? holder : null;
}

export const mskTokens = (k: Upstream) => ({
  /** A key with its token and its initial data sequence number, which are the two ends of its SHA-256. */
  mptcp_crypto_key_sha(key: bigint): MptcpKey {
    return Object.freeze(deriveKey(key, 1));
  },

  /** What proves that the sender of a step in a join knows both keys. */
  mptcp_crypto_hmac_sha(
    sender: MptcpKey,
    receiver: MptcpKey,
    senderNonce: number,
    receiverNonce: number,
  ): Uint8Array {
    return joinHmac(sender.key, receiver.key, senderNonce, receiverNonce, 1);
  },

  /** Gives a connection or a request a random key whose token is free. */
  takeFreeToken(holder: MptcpSock | SubflowRequest): void {
    const table = token_hash(cpu.net);
    do holder.local_key = k.mptcp_crypto_key_sha(cpu.net.random('keys').uint64());
    while (table.has(holder.local_key.token));
    table.set(holder.local_key.token, holder);
  },

  /** Chooses a client's key. */
  mptcp_token_new_connect(msk: MptcpSock): void {
    k.takeFreeToken(msk);
  },

  /** Chooses a server's key. */
  mptcp_token_new_request(req: SubflowRequest): void {
    k.takeFreeToken(req);
  },

  /** Hands a request's token on to its connection, where joins can now find it. */
  mptcp_token_accept(req: SubflowRequest, msk: MptcpSock): void {
    token_hash(msk.net).set(req.local_key.token, msk);
  },

  /** This kernel's connection with a token. The caller gets a reference to it. */
  mptcp_token_get_sock(token: number): MptcpSock | null {
    const msk = mskWithToken(cpu.net, token);
    if (!msk || msk.kernel.image !== k.image) return null;
    sock_hold(msk);
    return msk;
  },

  giveTokenBack(holder: MptcpSock | SubflowRequest): void {
    const [table, { token }] = [token_hash(holder.net), holder.local_key];
    if (table.get(token) === holder) table.delete(token);
  },

  /** Frees a request's token, unless a connection has taken it over. */
  mptcp_token_destroy_request(req: SubflowRequest): void {
    k.giveTokenBack(req);
  },

  /** Frees a connection's token, so that no join finds it. */
  mptcp_token_destroy(msk: MptcpSock): void {
    k.giveTokenBack(msk);
  },
});
