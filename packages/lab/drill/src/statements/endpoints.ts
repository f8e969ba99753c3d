// `ip mptcp` in a script, and the helpers that call it. An endpoint is one more device. The stage `upstream` is told
// its flags and the limits; in the others, what is done with a device is the path manager's choice.

import { readEndpoint } from '@lab/emulator';
import { quote } from '@lab/input';
import { MPTCP_PM_ADDR_MAX, pm_nl_get_pernet } from '@lab/upstream';
import type { IpAddress } from '@lab/wire';
import { addressOf } from '../peer/addresses.ts';
import type { Rig } from '../peer/rig.ts';
import { refuse } from '../verdicts.ts';
import type { Session } from './session.ts';

export type Change = (session: Session) => void;

export const after = (words: string[], word: string): string | undefined =>
  words.includes(word) ? words[words.indexOf(word) + 1] : undefined;

const onlyUpstream = (what: string): never => refuse(`only the stage upstream has ${what}`);

function tell(rig: Rig, change: Parameters<Rig['host']['setEndpoints']>[0]): void {
  rig.host.setEndpoints(change);
  rig.settle();
}

/** `words` follow the address. */
function adding(words: string): (rig: Rig, address: IpAddress) => void {
  const plan = readEndpoint(words);
  if (plan === null || typeof plan === 'string') return refuse(plan ?? 'an endpoint needs flags');
  return (rig, address) => {
    const dev = rig.device(address);
    if (rig.host.hasEndpoints) return tell(rig, { endpoints: { [dev.name]: words } });
    if (plan.port) onlyUpstream('endpoints with a port');
    Object.assign(dev, { up: true, backup: plan.flags.includes('backup') });
    rig.devicesChanged();
  };
}

/** The host's next addresses become endpoints, and the limits are as high as they go. */
export function helperEndpoints(count: number, words: string): Change {
  if (!(count >= 0 && count <= MPTCP_PM_ADDR_MAX))
    refuse(`expected from 0 to ${MPTCP_PM_ADDR_MAX} endpoints`);
  const add = adding(words);
  const limits = { subflows: MPTCP_PM_ADDR_MAX, add_addr_accepted: MPTCP_PM_ADDR_MAX };
  return ({ rig, peer }) => {
    if (rig.host.hasEndpoints) tell(rig, { limits });
    for (let i = 1; i <= count; i++) add(rig, peer.addresses.nth('host', i));
  };
}

const flush: Change = ({ rig }) => {
  const { devices } = rig.host.net;
  if (rig.host.hasEndpoints)
    return tell(rig, { endpoints: Object.fromEntries(devices.map(({ name }) => [name, 'none'])) });
  for (const dev of devices.slice(1)) dev.up = false;
  rig.devicesChanged();
};

function setLimits(words: string[]): Change {
  const numberAfter = (...names: string[]): number | undefined => {
    const text = names.map((name) => after(words, name)).find(Boolean);
    if (text !== undefined && !/^[0-8]$/.test(text))
      refuse(`expected a limit from 0 to 8, got ${quote(text)}`);
    return text === undefined ? undefined : Number(text);
  };
  const given = {
    subflows: numberAfter('subflow', 'subflows'),
    add_addr_accepted: numberAfter('add_addr_accepted'),
  };
  const limits = Object.fromEntries(Object.entries(given).filter(([, limit]) => limit !== undefined));
  return ({ rig }) => {
    if (rig.host.hasEndpoints) tell(rig, { limits });
    // The path managers have no limits, which is the same as limits that are not reached.
    else if (words.includes('0')) onlyUpstream('limits');
  };
}

/** `delete` and `change` name an endpoint by its id or its address. */
function alter(verb: string, words: string[]): Change {
  const id = after(words, 'id');
  const address = id === undefined ? addressOf(words[0] ?? '') : undefined;
  return ({ rig }) => {
    const { net, hasEndpoints } = rig.host;
    if (!hasEndpoints) onlyUpstream(`ip mptcp endpoint ${verb}`);
    const entry =
      pm_nl_get_pernet(net).local_addr_list.find(
        (known) => known.id === Number(id) || address?.equals(known.addr),
      ) ?? refuse('the host has no such endpoint, or no socket yet');
    const flags = new Set<string>(entry.flags.filter((flag) => flag !== 'implicit'));
    for (const flag of ['backup', 'fullmesh']) {
      if (words.includes(flag)) flags.add(flag);
      if (words.includes(`no${flag}`)) flags.delete(flag);
    }
    const changed = [...flags, ...(entry.port ? ['port', entry.port] : [])].join(' ');
    tell(rig, { endpoints: { [rig.device(entry.addr).name]: verb === 'change' ? changed : 'none' } });
  };
}

export function ipMptcp(object: string, [verb, ...words]: string[]): Change | undefined {
  if (object === 'limits') return setLimits(words);
  if (object !== 'endpoint') return undefined;
  if (verb === 'flush') return flush;
  if (['del', 'delete', 'change'].includes(verb)) return alter(verb, words);
  if (verb !== 'add') return undefined;
  const address = addressOf(words[0] ?? '');
  const add = adding(
    words
      .slice(1)
      .join(' ')
      .replace(/\bdev \S+/, ''),
  );
  return ({ rig }) => add(rig, address);
}
