// The options of a host: its stage, its sysctls, its endpoints, its offloads and its screen.

import type { ModuleSysctl, StageName } from '@lab/designs';
import { checkedBy, count, deferred, flag, list, map, oneOf, orNested, power, size } from '@lab/input';
import { findStage, moduleNames } from '../linking/kernels.ts';
import { words } from './common.ts';
import { endpointsSchema, pmLimitsSchema } from './endpoints.ts';
import { offloadsSchema } from './offloads.ts';
import * as z from 'zod';

export const MAX_BUFFER = 2 ** 28;

/** The names are looked up each time, since a patch can add one. */
const moduleName = (sysctl: ModuleSysctl, what: string): z.ZodType<string, string> =>
  orNested(() => oneOf(what, moduleNames(sysctl)));

const bufferSize = size(1024, MAX_BUFFER);
const bufferSizes = z.preprocess(
  (value: string | (string | number)[]) => words(value),
  list(bufferSize)
    .refine(
      (sizes) => sizes.length === 3,
      'expected three sizes: the least, the first and the largest, such as [4kB, 87kB, 6MB]',
    )
    .refine(
      ([least, first, most]) => least <= first && first <= most,
      'expected three sizes in rising order',
    ),
);

export const sysctlSchema = deferred(() =>
  map({
    mptcp_enabled: flag,
    mptcp_checksum: flag,
    mptcp_version: count(0, 1),
    mptcp_path_manager: moduleName('mptcp_path_manager', 'path manager'),
    mptcp_scheduler: moduleName('mptcp_scheduler', 'scheduler'),
    mptcp_syn_retries: count(1, 127),
    mptcp_ndiffports: count(1, 1000),
    mptcp_create_on_err: flag,
    mptcp_add_addr_timeout: count(0, 3600),
    mptcp_redirect: flag,
    mptcp_stale_loss_cnt: count(0, 255),
    mptcp_allow_join_initial_addr_port: flag,
    tcp_congestion_control: moduleName('tcp_congestion_control', 'congestion control'),
    tcp_rmem: bufferSizes,
    tcp_wmem: bufferSizes,
    tcp_moderate_rcvbuf: flag,
    tcp_low_latency: flag,
    tcp_sack: flag,
    tcp_timestamps: flag,
    tcp_window_scaling: flag,
    tcp_syn_retries: count(1, 127),
    tcp_retries2: count(1, 255),
    tcp_synack_retries: count(0, 255),
    tcp_keepalive_time: count(1, 1e6),
    tcp_keepalive_intvl: count(1, 1e6),
    tcp_keepalive_probes: count(1, 127),
    tcp_fin_timeout: count(1, 1e6),
    tcp_rfc1337: flag,
    tcp_tw_reuse: flag,
    tcp_orphan_retries: count(0, 255),
    tcp_reordering: count(1, 127),
    tcp_fack: flag,
    tcp_dsack: flag,
    tcp_early_retrans: count(0, 4),
    tcp_frto: count(0, 2),
    tcp_ecn: count(0, 2),
    tcp_slow_start_after_idle: flag,
    tcp_challenge_ack_limit: count(0, 2 ** 31 - 1),
    somaxconn: count(1, 65535),
  }).partial(),
);

const stage: z.ZodType<string, StageName> = checkedBy(findStage);

/** What an event can change about a host. */
export const hostChangeSchema = map({
  stage,
  sysctl: sysctlSchema,
  endpoints: endpointsSchema,
  limits: pmLimitsSchema,
}).partial();

export const hostSchema = map({
  ...hostChangeSchema.shape,
  screen: power.optional(),
  offloads: offloadsSchema.optional(),
});

export type Sysctls = z.input<typeof sysctlSchema>;
export type HostOptions = z.input<typeof hostSchema>;
export type HostPlan = z.output<typeof hostSchema>;
