// What a host's options ask of its stage, and the stage does not have.

import type { Stage } from '@lab/designs';
import type { Sysctl } from '@lab/kernel';
import { UPSTREAM_SYSCTLS } from '@lab/upstream';

const ONLY_IN_THE_SERIES = [
  'mptcp_syn_retries',
  'mptcp_ndiffports',
  'mptcp_create_on_err',
  'mptcp_redirect',
] as const;
const ONLY_UPSTREAM = Object.keys(UPSTREAM_SYSCTLS) as (keyof Sysctl)[];

/** Sentences, each to follow the stage's name. `given` are the sysctls that the user has set. */
export function lacksOf(stage: Stage, given: Partial<Sysctl>, hasEndpoints: boolean): string[] {
  const ignored = (keys: readonly (keyof Sysctl)[]): string[] =>
    keys.filter((key) => key in given).map((key) => `has no sysctl ${key}, so it is ignored`);
  if (!stage.hasEndpoints)
    return [
      ...(hasEndpoints ? ['has no endpoints or limits, so they are ignored'] : []),
      ...ignored(ONLY_UPSTREAM),
    ];

  const { tcp_congestion_control: control, mptcp_scheduler: scheduler = 'default' } = given;
  return [
    (control === 'lia' || control === 'olia') &&
      `has no coupled congestion control, so each subflow runs reno in the place of ${control}`,
    scheduler !== 'default' && `has one scheduler, which runs in the place of ${scheduler}`,
    !['default', 'fullmesh'].includes(given.mptcp_path_manager ?? 'default') &&
      `has no path manager ${given.mptcp_path_manager}, and opens subflows by its endpoints`,
    given.mptcp_version === 0 && 'speaks only version 1, so a peer of version 0 gets TCP',
    ...ignored(ONLY_IN_THE_SERIES),
  ].filter((text) => text !== false);
}
