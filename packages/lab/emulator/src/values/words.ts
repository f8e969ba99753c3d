// An argument or a result in the kernel's terms: `meta 3`, `skb 17`, `EAGAIN`.

import { IPPROTO_MPTCP } from '@lab/designs';
import {
  AF_INET,
  AF_INET6,
  type Kernel,
  SOCK_STREAM,
  RequestSock,
  SkBuff,
  SkBuffHead,
  Sock,
  SockCommon,
  Socket,
  symbolOf,
} from '@lab/kernel';
import { SubflowContext } from '@lab/upstream';
import {
  IpAddress,
  IPPROTO_TCP,
  TCPHDR_ACK,
  TCPHDR_FIN,
  TCPHDR_PSH,
  TCPHDR_RST,
  TCPHDR_SYN,
} from '@lab/wire';
import { milliseconds, sockName } from './fields.ts';

const LONGEST_TEXT = 60;
const MOST_MEMBERS = 3;
const FLAGS = { SYN: TCPHDR_SYN, FIN: TCPHDR_FIN, RST: TCPHDR_RST, PSH: TCPHDR_PSH, ACK: TCPHDR_ACK };
/** By the name of a parameter. */
const CONSTANTS = new Map<string, Record<string, number>>([
  ['family', { AF_INET, AF_INET6 }],
  ['sock_type', { SOCK_STREAM }],
  ['protocol', { IPPROTO_TCP, IPPROTO_MPTCP }],
]);

/** Counts a sequence number from the SYN of the stream that it lies in, if that is known. */
export type Counter = (seq: number, name: string) => number;

/** The names of a function's parameters, with an empty one for a parameter that is taken apart. */
export function parametersOf({ image }: Kernel, fn: string): string[] {
  const [first] = image.definitions.get(fn) ?? image.library?.image.definitions.get(fn) ?? [];
  if (!first) return [];
  const text = String(first.value);
  const names = [''];
  for (let at = text.indexOf('(') + 1, depth = 0; at < text.length && (depth > 0 || text[at] !== ')'); at++) {
    if ('([{'.includes(text[at])) depth++;
    else if (')]}'.includes(text[at])) depth--;
    if (depth === 0 && text[at] === ',') names.push('');
    else names[names.length - 1] += text[at];
  }
  return names.map((name) => /^\s*(\w*)/.exec(name)?.[1] ?? '');
}

/** Only its name says what a number stands for. */
function numberInWords(value: number, name: string, count: Counter): string {
  if (!Number.isFinite(value)) return value > 0 ? 'for ever' : 'never';
  const constant = Object.entries(CONSTANTS.get(name) ?? {}).find(([, number]) => number === value);
  if (constant) return constant[0];
  if (/seq\d*$|^data_ack\d*$|^rcv_nxt\d*$/.test(name)) return String(count(value, name));
  if (/^(delay|when|timeout|time|rtt|sample)\d*$|_rtt$/.test(name) && value >= 0) return milliseconds(value);
  if (/token|nonce/.test(name)) return `0x${(value >>> 0).toString(16)}`;
  if (name !== 'tcp_flags') return String(Number(value.toFixed(3)));
  return Object.entries(FLAGS)
    .flatMap(([flag, bit]) => (value & bit ? flag : []))
    .join('|');
}

function textInWords(text: string): string {
  if (/^[\w.:-]+$/.test(text) && text.length <= LONGEST_TEXT) return text;
  return JSON.stringify(text.length > LONGEST_TEXT ? `${text.slice(0, LONGEST_TEXT)}...` : text).replace(
    /\p{Cc}/gu,
    '?',
  );
}

const snakeCase = (name: string): string =>
  name
    .replace(/^_+|\d+$/g, '')
    .replace(/(?<=.)[A-Z]/g, '_$&')
    .toLowerCase();

function objectInWords(value: object, count: Counter, depth: number): string {
  if (value instanceof Sock) return sockName(value);
  if (value instanceof SkBuff) return `skb ${value.id}`;
  if (value instanceof Socket) return value.sk ? `socket of ${sockName(value.sk)}` : 'new socket';
  if (value instanceof SubflowContext) return `context of ${sockName(value.tcp_sock)}`;
  if (value instanceof RequestSock) return 'request sock';
  if (value instanceof SockCommon) return 'time-wait sock';
  if (value instanceof SkBuffHead) return `${value.name} queue`;
  if (value instanceof IpAddress) return String(value);
  if (value instanceof Uint8Array) return `${value.length} bytes`;
  const members = value as Record<string, unknown>;
  if (members.buffer instanceof Uint8Array) return `msghdr of ${members.buffer.length} bytes`;
  if (members.address instanceof IpAddress && 'mtu' in members)
    return `dev ${textInWords(String(members.name))}`;
  if (members.address instanceof IpAddress && 'port' in members && !('subtype' in members))
    return `${members.address} port ${members.port}`;
  if (members.page instanceof Uint8Array) return `dfrag of ${members.data_len} bytes at ${members.data_seq}`;
  const symbol = symbolOf(value);
  if (symbol) return `&${symbol}`;
  const isList = Array.isArray(value);
  if (!isList && value.constructor && value.constructor !== Object) return snakeCase(value.constructor.name);
  if (depth > 0) return isList ? '[...]' : '{...}';
  const entries = Object.entries(value).filter(([, member]) => member !== undefined);
  const shown = entries
    .slice(0, MOST_MEMBERS)
    .map(([key, member]) => `${isList ? '' : `${textInWords(key)}: `}${inWords(member, key, count, 1)}`);
  const inner = [...shown, ...(entries.length > MOST_MEMBERS ? ['...'] : [])].join(', ');
  return isList ? `[${inner}]` : `{${inner}}`;
}

/** `name` is that of the parameter, or of the function whose result it is. */
export function inWords(value: unknown, name: string, count: Counter, depth = 0): string {
  if (value === null || value === undefined) return 'null';
  switch (typeof value) {
    case 'number':
      return numberInWords(value, name, count);
    case 'bigint':
      return `0x${value.toString(16)}`;
    case 'string':
      return textInWords(value);
    case 'function':
      return `&${value.name || 'function'}`;
    case 'object':
      return objectInWords(value, count, depth);
    default:
      return String(value);
  }
}
