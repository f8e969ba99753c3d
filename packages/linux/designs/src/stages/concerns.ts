// A concern is a question that a kernel must answer, and an inversify service id. A design is one answer.

import type { Design } from '@lab/kernel';
import type { ServiceIdentifier } from 'inversify';

const concern = (name: string): ServiceIdentifier<Design> => Symbol(name);

/** In the order in which they are linked, so a later one's wrappers go around an earlier one's. */
export const CONCERNS = {
  core: concern('core'),
  tcp: concern('tcp'),
  /** Whether IPv4 and IPv6 share the code that answers a SYN. */
  connRequest: concern('conn-request'),
  /** Whether a layer above TCP can take over its sockets. */
  ulp: concern('ulp'),
  /** How large a window a new connection offers. */
  firstWindow: concern('first-window'),
  /** Whether an address belongs to a device or to its host. */
  addresses: concern('addresses'),
  protocol: concern('protocol'),
  /** The calls into MPTCP that TCP keeps in every design: options, mostly. */
  hooks: concern('hooks'),
  /** How a call gets to MPTCP's version of a TCP function. */
  dispatch: concern('dispatch'),
  /** How a listener deals with an MPTCP SYN. */
  listen: concern('listen'),
  /** Where a queued segment keeps its mapping. */
  dss: concern('dss'),
  /** When, and from what, meta and master are made. */
  allocation: concern('allocation'),
  /** What an MPTCP socket does once it has become plain TCP. */
  fallback: concern('fallback'),
  /** How a packet gets to its subflow, and its data to the meta. */
  receive: concern('receive'),
  /** How the meta's data gets to the scheduler. */
  send: concern('send'),
};

/** The sysctls that choose a module. Each is a service id, with a named binding for each of its values. */
export const MODULE_SYSCTLS = ['tcp_congestion_control', 'mptcp_path_manager', 'mptcp_scheduler'] as const;
export type ModuleSysctl = (typeof MODULE_SYSCTLS)[number];

/** A congestion control, a path manager or a scheduler. */
export interface KernelModule {
  sysctl: ModuleSysctl;
  name: string;
  design: Design;
  /** The symbol of its operations. */
  table: string;
}

/** Every module, to be linked. */
export const MODULE: ServiceIdentifier<KernelModule> = Symbol('module');
