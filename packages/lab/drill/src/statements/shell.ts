// The shell commands of a script. None is run: each is looked up here, and becomes a change to the host or is refused.

import { sysctlSchema, type Sysctls } from '@lab/emulator';
import { closest, InputError, quote, validate } from '@lab/input';
import { ipHeaderSize, TCP_HEADER_SIZE } from '@lab/wire';
import type { Shell } from '../language/syntax.ts';
import { Refusal, refuse } from '../verdicts.ts';
import { after, type Change, helperEndpoints, ipMptcp } from './endpoints.ts';

const NOTHING: Change = () => {};

/** Sysctls that the stack has not, with the values that it behaves as; `*` if none makes a difference to a script. */
const FIXED: Record<string, string> = {
  tcp_autocorking: '0',
  tcp_fastopen: '0',
  tcp_syncookies: '0',
  tcp_mtu_probing: '0',
  tcp_recovery: '0',
  tcp_no_metrics_save: '*',
  tcp_min_tso_segs: '*',
  tcp_tso_win_divisor: '*',
  mptcp_debug: '*',
  pm_type: '0',
};

/** What Linux 5.6 and later call them. */
const RENAMED: Record<string, string> = {
  enabled: 'mptcp_enabled',
  checksum_enabled: 'mptcp_checksum',
  add_addr_timeout: 'mptcp_add_addr_timeout',
  allow_join_initial_addr_port: 'mptcp_allow_join_initial_addr_port',
  stale_loss_cnt: 'mptcp_stale_loss_cnt',
};

/** What the helper defaults.sh sets. */
const DEFAULTS = {
  tcp_rmem: '4096 540000 15728640',
  tcp_wmem: '4096 262144 4194304',
  tcp_syn_retries: '5',
  tcp_synack_retries: '5',
  tcp_congestion_control: 'cubic',
  tcp_sack: '1',
  tcp_dsack: '1',
  tcp_frto: '2',
  tcp_fack: '0',
  tcp_ecn: '0',
  tcp_slow_start_after_idle: '0',
  tcp_early_retrans: '4',
};

const isSysctl = (name: string): boolean => Object.hasOwn(sysctlSchema.unwrap().shape, name);

/** From words such as `net.ipv4.tcp_sack=0` to a host's options. Throws an InputError for what the stack cannot do. */
export function sysctlOf(assignment: string): Sysctls {
  const [path, value] = assignment.split(/=(.*)/s).map((part) => part.trim());
  if (value === undefined)
    throw new InputError(`expected a sysctl and its value, as in tcp_sack=0, got ${quote(assignment)}`);
  const last = path.replace(/^(\/proc\/sys\/)?net[./](ipv4|core|mptcp)[./]/, '');
  const name = Object.hasOwn(RENAMED, last) ? RENAMED[last] : last;
  if (!isSysctl(name) && Object.hasOwn(FIXED, name)) {
    if (FIXED[name] === '*' || FIXED[name] === value) return {};
    throw new InputError(
      `the sysctl ${name} is not modelled; the stack behaves as if it were ${FIXED[name]}`,
    );
  }
  if (!isSysctl(name)) {
    const meant = closest(name, Object.keys(sysctlSchema.unwrap().shape));
    throw new InputError(
      `the sysctl ${quote(name)} is not modelled${meant ? `; did you mean "${meant}"?` : ''}`,
    );
  }
  const sysctl = { [name]: /^\d+$/.test(value) ? Number(value) : value };
  validate(sysctlSchema, sysctl, ['sysctl']);
  return sysctl;
}

function setSysctls(assignments: string[]): Change {
  const sysctl = Object.assign({}, ...assignments.map(sysctlOf)) as Sysctls;
  return ({ rig }) => {
    if (sysctl.mptcp_allow_join_initial_addr_port === 0 && !rig.host.hasEndpoints)
      refuse('only the stage upstream has the sysctl allow_join_initial_addr_port');
    rig.host.setSysctl(sysctl);
  };
}

export function mtuOf(text: string | undefined): number {
  const mtu = Number(text);
  return Number.isInteger(mtu) && mtu >= 68 && mtu <= 65535
    ? mtu
    : refuse(`expected an MTU from 68 to 65535, got ${quote(text)}`);
}

function setMtu(text: string | undefined): Change {
  const mtu = mtuOf(text);
  return ({ rig }) => void (rig.mtu = mtu);
}

/** There is one route, so its MTU is the device's. */
function route(words: string[]): Change {
  const metrics = words.slice(1).filter((word) => word !== 'lock');
  for (let i = 0; i < metrics.length; i += 2) {
    const isUsual = metrics[i] === 'initcwnd' && metrics[i + 1] === '10';
    if (!isUsual && !['via', 'dev', 'mtu', 'advmss'].includes(metrics[i]))
      refuse(`a route's ${quote(metrics[i])} is not modelled`);
  }
  const [mtu, advmss] = [after(metrics, 'mtu'), after(metrics, 'advmss')];
  const change = mtu ? setMtu(mtu) : NOTHING;
  return (session) => {
    change(session);
    const fitting = session.rig.mtu - ipHeaderSize(session.peer.addresses.host.version) - TCP_HEADER_SIZE;
    if (advmss && Number(advmss) !== fitting)
      refuse("an advmss that does not follow from the route's MTU is not modelled");
  };
}

function ip([object, verb, ...rest]: string[]): Change | undefined {
  if (object === 'tcp_metrics') return NOTHING;
  if (object === 'link' && !rest.includes('down'))
    return rest.includes('mtu') ? setMtu(after(rest, 'mtu')) : NOTHING;
  if (object === 'route' && verb === 'flush' && rest[0] === 'cache') return NOTHING;
  if (object === 'route' && ['add', 'change', 'replace'].includes(verb)) return route(rest);
  return object === 'mptcp' ? ipMptcp(verb, rest) : undefined;
}

function changeOf([program, ...args]: string[]): Change | undefined {
  const operands = args.filter((word) => !word.startsWith('-'));
  switch (program.slice(program.lastIndexOf('/') + 1)) {
    case 'sysctl':
    case 'set_sysctls.py':
      // A name without a value is only printed.
      return args.includes('-p') ? undefined : setSysctls(operands.filter((word) => word.includes('=')));
    case 'echo':
      if (!args.includes('>')) return NOTHING;
      return args.at(-2) === '>' ? setSysctls([`${args.at(-1)}=${args.slice(0, -2).join(' ')}`]) : undefined;
    case 'defaults.sh':
      return setSysctls(Object.entries(DEFAULTS).map((pair) => pair.join('=')));
    case 'client.sh':
      return helperEndpoints(0, 'signal');
    case 'ethtool':
    case 'true':
      return NOTHING;
    case 'cat':
      return operands.every((file) => file.startsWith('/proc/')) ? NOTHING : undefined;
    case 'server.sh':
      return helperEndpoints(1, 'signal');
    case 'multi-ep.sh':
      return helperEndpoints(
        Number(after(args, '-e') ?? 1),
        `${after(args, '-m') ?? 'signal'}${args.includes('-b') ? ' backup' : ''}`,
      );
    case 'ifconfig':
      return args.length === 3 && args[1] === 'mtu' ? setMtu(args[2]) : undefined;
    case 'ip':
      return ip(operands);
  }
  return undefined;
}

/** A quotation, a comment, what parts two commands, or a word. */
const TOKEN = /(?:"[^"\n]*"|'[^'\n]*'|[^\s;&|#"'>\\])+|#.*|\\\n|[\n;]|&&|\S/g;
const MOST_WORDS = 100;
const SILENCED = /(?:[12&]?> ?\/dev\/null|2>&1)/g;
/** The helper set_sysctls.py leaves this behind, to undo its work when the script is over. */
const RESTORE = /^\/tmp\/sysctl_restore_\S+\.sh$/;

/** What a piece of shell text does. `isLast` if nothing follows that could feel it. */
export function readShell({ text, line: firstLine }: Shell, isLast: boolean): Change {
  const changes: Change[] = [];
  let words: string[] = [];
  let line = firstLine;
  for (const [token] of `${text.replace(SILENCED, ' ')}\n`.matchAll(TOKEN)) {
    if (token === '\n' || token === ';' || token === '&&') {
      if (words[0] === 'source' || words[0] === 'sudo') words.shift();
      if (words.length > 0 && !(isLast && RESTORE.test(words[0]))) changes.push(lookUp(words, line));
      words = [];
    } else if (!token.startsWith('#') && token !== '\\\n') words.push(token.replace(/["']/g, ''));
    if (token.endsWith('\n')) line++;
  }
  return (session) => changes.forEach((change) => change(session));
}

function lookUp(words: string[], line: number): Change {
  try {
    const isPlain = words.length <= MOST_WORDS && !words.some((word) => /^[|&]$|\$\(/.test(word));
    return (
      (isPlain && changeOf(words)) ||
      refuse(
        `shell text is never run, and ${quote(words.join(' '))} is not among the commands that are understood`,
      )
    );
  } catch (error) {
    if (error instanceof InputError || error instanceof Refusal) refuse(error.message, line);
    throw error;
  }
}
