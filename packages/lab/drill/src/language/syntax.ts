// A script as the parser gives it. Times are nanoseconds, and null stands for what the script leaves out.

/** Plain TCP, or the language of the tool for one version of MPTCP. */
export type Dialect = 'tcp' | 'v0' | 'v1';

export interface ParsedScript {
  options: { line: number; name: string; value: string | null }[];
  setup: { line: number; action: Shell } | null;
  events: ScriptEvent[];
  cleanup: { line: number; action: Shell } | null;
}

export interface ScriptEvent {
  line: number;
  text: string;
  /** `to` is the end of a range. */
  time: { relative: boolean; from: number; to: number | null };
  action: TcpPacket | IcmpPacket | Call | Shell | Code;
}

export interface Shell {
  kind: 'shell';
  line: number;
  text: string;
}

export interface Code {
  kind: 'code';
  line: number;
  text: string;
}

export interface NamedAddress {
  name: string;
  literal: string | null;
}

export interface Packet {
  inbound: boolean;
  mark: { ecn: 'noecn' | 'ect0' | 'ect1' | 'ect01' | 'ce' } | { tos: number } | null;
  from: NamedAddress | null;
  to: NamedAddress | null;
  sock: number | null;
}

export interface TcpPacket extends Packet {
  kind: 'tcp';
  flags: string;
  seq: number;
  len: number;
  ack: number | null;
  window: number | null;
  urgent: number | null;
  options: TcpOption[] | 'any';
}

export interface IcmpPacket extends Packet {
  kind: 'icmp';
  type: string;
  code: string | null;
  mtu: number | null;
  quoted: { seq: number; len: number } | null;
}

export type TcpOption =
  | { kind: 'nop' | 'eol' | 'sackOK' }
  | { kind: 'mss' | 'wscale'; value: number }
  | { kind: 'sack'; blocks: [number, number][] }
  | { kind: 'TS'; val: number; ecr: number }
  | MptcpSpec;

export interface Key {
  name: string;
  value: bigint | null;
}

/** It counts from the hash of a key: the one that is named or given, or else that of the data's sender. */
export interface DataNumber {
  size: 4 | 8;
  key: string | bigint | null;
  offset: bigint | null;
}

/** Its value, or the names of its two keys. */
export type Hmac = bigint | [string, string] | null;

export interface CapableSpec {
  kind: 'mp_capable';
  dialect: Dialect;
  version: number;
  flags: number;
  keys: Key[];
  dataLength: number | null;
  checksum: number | 'none' | null;
}

export interface DssSpec {
  kind: 'dss';
  ack: DataNumber | null;
  seq: DataNumber | null;
  subseq: number | null;
  length: number | null;
  /** Only `Script` asks for a wrong one. */
  checksum: number | 'none' | 'wrong' | null;
  fin: boolean;
}

export interface AddAddressSpec {
  kind: 'add_address';
  id: number | null;
  address: NamedAddress | null;
  port: number | null;
  hmac: bigint | 'auto' | null;
  echo: boolean;
}

interface JoinSyn {
  backup: number;
  id: number | null;
  nonce: number | null;
}

export type MptcpSpec =
  | CapableSpec
  | DssSpec
  | AddAddressSpec
  | ({ kind: 'mp_join_syn'; token: number | string | null } & JoinSyn)
  | ({ kind: 'mp_join_syn_ack'; hmac: Hmac } & JoinSyn)
  | { kind: 'mp_join_ack'; hmac: Hmac }
  | { kind: 'remove_address'; ids: number[] }
  | { kind: 'mp_prio'; backup: number; id: number | null }
  | { kind: 'mp_fail'; seq: DataNumber | null }
  | { kind: 'mp_fastclose'; key: Key | null; offset: bigint }
  | { kind: 'mp_reset'; reason: number; transient: boolean };

export interface Call {
  kind: 'call';
  /** When a call that blocks is to return. */
  end: number | null;
  name: string;
  args: Value[];
  result: Value;
  errno: string | null;
}

export type Value =
  | { kind: 'any' }
  | { kind: 'number'; value: number }
  | { kind: 'text'; value: string }
  | { kind: 'name'; name: string }
  | { kind: 'or'; terms: Value[] }
  | { kind: 'list'; items: Value[] }
  | { kind: 'struct'; fields: { name: string | null; value: Value }[] };

/** `line` counts from the start of its block. */
export type PythonStatement = { line: number } & (
  | { kind: 'assert'; value: Expression; text: string }
  | { kind: 'assign'; name: string; value: Expression }
  | { kind: 'print' }
);

export type Expression =
  | { kind: 'number'; value: number }
  | { kind: 'name'; name: string }
  | { kind: 'function'; name: 'abs' | 'min' | 'max'; args: Expression[] }
  | { kind: 'truth'; negated: boolean; value: Expression }
  | { kind: 'chain' | 'comparison'; first: Expression; rest: [string, Expression][] };
