// The congestion controls, path managers and schedulers that a sysctl can choose.

import {
  defaultPathManager,
  fullmesh,
  lia,
  lowestRtt,
  ndiffports,
  olia,
  redundant,
  roundrobin,
} from '@lab/mptcp';
import { cubic, reno } from '@lab/tcp';
import type { KernelModule } from './concerns.ts';

export const TCP_MODULES: KernelModule[] = [
  { sysctl: 'tcp_congestion_control', name: 'reno', design: reno, table: 'tcp_reno' },
  { sysctl: 'tcp_congestion_control', name: 'cubic', design: cubic, table: 'cubictcp' },
];

export const MPTCP_MODULES: KernelModule[] = [
  { sysctl: 'tcp_congestion_control', name: 'lia', design: lia, table: 'mptcp_ccc' },
  { sysctl: 'tcp_congestion_control', name: 'olia', design: olia, table: 'mptcp_olia' },
  { sysctl: 'mptcp_path_manager', name: 'default', design: defaultPathManager, table: 'mptcp_pm_default' },
  { sysctl: 'mptcp_path_manager', name: 'fullmesh', design: fullmesh, table: 'full_mesh' },
  { sysctl: 'mptcp_path_manager', name: 'ndiffports', design: ndiffports, table: 'ndiffports' },
  { sysctl: 'mptcp_scheduler', name: 'default', design: lowestRtt, table: 'mptcp_sched_default' },
  { sysctl: 'mptcp_scheduler', name: 'roundrobin', design: roundrobin, table: 'mptcp_sched_rr' },
  { sysctl: 'mptcp_scheduler', name: 'redundant', design: redundant, table: 'mptcp_sched_red' },
];

export const KERNEL_MODULES: readonly KernelModule[] = [...TCP_MODULES, ...MPTCP_MODULES];
