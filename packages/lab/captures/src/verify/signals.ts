// Verifies what MPTCP derives from its keys. Nothing is called wrong unless the capture proves it.

import {
  type AddAddr,
  addAddrHmac,
  isMptcpOption,
  joinHmac,
  type MpCapable,
  type MptcpOption,
  readMptcpOption,
  readUnusableCapable,
  sameBytes,
  SUBTYPES,
} from '@lab/wire';
import { provesJoin } from '../ladder/connections.ts';
import type { End, Spend } from '../ladder/ends.ts';
import { hex } from '../ladder/wording.ts';
import { type CheckKind, OTHER_ALGORITHM, unverified, type Verdict, VERIFIED, wrong } from './checks.ts';

const NO_KEYS = unverified("the connection's keys are not in the capture");

const hexOf = (bytes: Uint8Array): string => Array.from(bytes, (byte) => hex(byte, 2)).join('');

function checkKey(what: string, seen: bigint, owner: End): Verdict {
  const { key } = owner.stream;
  if (!key) return NO_KEYS;
  if (seen === key.key) return VERIFIED;
  const whose = owner.isClient ? 'client' : 'server';
  return wrong(`${what} has ${hex(seen, 16)} for the ${whose}'s key, which is ${hex(key.key, 16)}`);
}

function checkEcho(end: End, { sender_key, receiver_key }: MpCapable): Verdict | null {
  if (sender_key === null || receiver_key === null) return null;
  const verdicts = [checkKey('MP_CAPABLE', sender_key, end), checkKey('MP_CAPABLE', receiver_key, end.peer)];
  // Without the offer, the key was learnt from this very echo.
  const otherwise =
    end.peer.offeredKeys.length > 0 ? VERIFIED : unverified('the SYN/ACK is not in the capture');
  return verdicts.find(({ result }) => result === 'wrong') ?? otherwise;
}

/** A token that fits no key may be of a connection that is older than the capture, unless the HMAC tells. */
function checkToken({ peer }: End, token: number): Verdict {
  const { key } = peer.stream;
  if (!key) return unverified('no key in the capture has this token');
  if (key.token === token) return VERIFIED;
  return wrong(
    `MP_JOIN has the token ${hex(token, 8)}, but the key that the join is made with gives ${hex(key.token, 8)}`,
  );
}

function checkJoinHmac(end: End, hmac: Uint8Array, spend: Spend): Verdict {
  const { peer } = end;
  const [own, other] = [end.stream.key, peer.stream.key];
  if (end.nonces.length === 0 || peer.nonces.length === 0)
    return unverified("the join's SYN or SYN/ACK is not in the capture");
  if (!own || !other) return NO_KEYS;
  if (provesJoin(end, hmac, [end.stream, peer.stream], spend)) return VERIFIED;
  const right = joinHmac(own.key, other.key, end.nonces[0], peer.nonces[0], own.version);
  return wrong(
    `MP_JOIN has the HMAC ${hexOf(hmac)}, but the keys and nonces give ${hexOf(right.subarray(0, hmac.length))}`,
  );
}

function checkAddAddr(end: End, option: AddAddr, hmac: Uint8Array): Verdict {
  const [own, other] = [end.stream.key, end.peer.stream.key];
  if (!own || !other) return NO_KEYS;
  const right = addAddrHmac(own.key, other.key, option);
  if (sameBytes(right, hmac)) return VERIFIED;
  return wrong(
    `ADD_ADDR of ${option.address} has the HMAC ${hexOf(hmac)}, but the keys give ${hexOf(right)}`,
  );
}

/** Null for an option that has nothing of the kind. */
export function checkSignal(end: End, option: MptcpOption, spend: Spend): [CheckKind, Verdict] | null {
  switch (option.subtype) {
    case 'MP_CAPABLE': {
      const verdict = checkEcho(end, option);
      return verdict && ['key', verdict];
    }
    case 'MP_JOIN':
      return option.step === 'syn'
        ? ['token', checkToken(end, option.token)]
        : ['join-hmac', checkJoinHmac(end, option.hmac, spend)];
    case 'ADD_ADDR':
      return option.hmac ? ['add-addr-hmac', checkAddAddr(end, option, option.hmac)] : null;
    case 'MP_FASTCLOSE':
      return ['key', checkKey('MP_FASTCLOSE', option.receiver_key, end.peer)];
    default:
      return null;
  }
}

/** Of an MPTCP option that cannot be read; null for any other. */
export function checkForm(option: Uint8Array): Verdict | null {
  if (!isMptcpOption(option) || readMptcpOption(option, 0)) return null;
  if (option.length < 3) return wrong('an MPTCP option has no subtype');
  const subtype: string | undefined = SUBTYPES[option[2] >> 4];
  if (!subtype) return unverified('its subtype is unknown');
  if (subtype === 'MP_CAPABLE' && (option[2] & 15) > 1) return unverified('its version is unknown');
  const unusable = readUnusableCapable(option);
  if (unusable)
    return unusable.namesAnother
      ? OTHER_ALGORITHM
      : wrong(`MP_CAPABLE names no algorithm (${hexOf(option)})`);
  return wrong(
    `${subtype} is malformed: its flags and its length of ${option.length} do not fit (${hexOf(option)})`,
  );
}
