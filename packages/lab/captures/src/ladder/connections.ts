// Gathers subflows into connections. It waits for the last packet, since a join may be seen before the keys are.

import { deriveKey, joinHmac, sameBytes } from '@lab/wire';
import type { Connection, End, Spend, Stream, Subflow } from './ends.ts';

/** For a join with an unknown token, the keys of so many connections at each of its addresses are tried. */
const MOST_TRIED = 8;

/** The streams of a sender and its peer. */
type Streams = [Stream, Stream];

/** Whether `hmac` is what `sender` must send in its join, if the subflow carries these streams. */
export function provesJoin(
  sender: End,
  hmac: Uint8Array,
  [{ key: own }, { key: other }]: Streams,
  spend: Spend,
): boolean {
  if (!own || !other) return false;
  return sender.nonces.some((nonce) =>
    sender.peer.nonces.some((peers) => {
      spend('verifications');
      return sameBytes(
        joinHmac(own.key, other.key, nonce, peers, own.version).subarray(0, hmac.length),
        hmac,
      );
    }),
  );
}

/** Where a join with a wrong token may belong: at one of its two addresses, or else anywhere. */
const placesOf = ({ ends }: Subflow): string[] => [...ends.map(({ name }) => name.replace(/:\d+$/, '')), ''];

function found(subflow: Subflow): void {
  const [client, server] = subflow.ends;
  subflow.connection = { index: -1, version: null, subflows: [], streams: [client.stream, server.stream] };
}

/** `target` is the end that the join goes to, in a subflow that the connection has already. */
function attach(subflow: Subflow, target: End): void {
  subflow.connection = target.connection;
  [target.peer.stream, target.stream].forEach((stream, side) => {
    stream.idsn ??= subflow.ends[side].stream.idsn;
    subflow.ends[side].stream = stream;
  });
}

/** The HMAC shows which keys a join was made with, whatever its token says. */
function byProof({ proof, ends }: Subflow, candidates: Iterable<Subflow>, spend: Spend): End | undefined {
  if (!proof) return undefined;
  return [...candidates]
    .flatMap((candidate) => candidate.ends)
    .find(({ stream, peer }) =>
      provesJoin(
        proof.sender,
        proof.hmac,
        proof.sender === ends[1] ? [stream, peer.stream] : [peer.stream, stream],
        spend,
      ),
    );
}

export function gatherConnections(subflows: readonly Subflow[], spend: Spend): Connection[] {
  const owners = new Map<number, End>();
  for (const subflow of subflows.filter(({ token }) => token === null)) {
    found(subflow);
    for (const end of subflow.ends) {
      if (end.key === null) continue;
      const key = deriveKey(end.key, subflow.version ?? 0);
      // Under another algorithm this token is a guess, which only serves to place a join that happens to have it.
      if (!subflow.hasOtherAlgorithm)
        Object.assign(end.stream, { key, idsn: Number(BigInt.asIntN(32, key.idsn)) });
      if (!owners.has(key.token)) owners.set(key.token, end);
    }
  }

  const connections: Connection[] = [];
  const recent = new Map<string, Subflow[]>();
  for (const subflow of subflows) {
    const { token, ends } = subflow;
    if (token !== null) {
      const candidates = new Set(placesOf(subflow).flatMap((place) => recent.get(place) ?? []));
      const target = owners.get(token) ?? byProof(subflow, candidates, spend);
      if (target) attach(subflow, target);
      else {
        found(subflow);
        owners.set(token, ends[1]);
      }
    } else if (ends.some(({ stream }) => stream.key)) {
      // A token that is used again names the connection that took it last.
      for (const end of ends) if (end.stream.key) owners.set(end.stream.key.token, end);
      for (const place of placesOf(subflow))
        recent.set(place, [subflow, ...(recent.get(place) ?? [])].slice(0, MOST_TRIED));
    }
    const { connection } = subflow;
    if (connection.index < 0) connection.index = connections.push(connection) - 1;
    if (subflow.offersMptcp || connection.version === null) connection.version = subflow.version;
    subflow.number = connection.subflows.push(subflow);
  }
  return connections;
}
