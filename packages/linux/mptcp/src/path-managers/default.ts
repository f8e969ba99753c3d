import { type Design, type Kernel, table } from '@lab/kernel';
import type { PathManagerOps } from '../mptcp-cb.ts';

const defaultPmUnit = (_k: Kernel) => ({
  mptcp_pm_default: table('pm_ops', (): PathManagerOps => ({})),
});

export const defaultPathManager: Design = {
  name: 'default-path-manager',
  summary: 'opens no subflow and announces no address, but accepts joins',
  adds: [defaultPmUnit],
};
