// One symbol table, under its two types.

import type { Kernel } from '@lab/kernel';
import type { Upstream } from './upstream.ts';

export const upstreamOf = (k: Kernel | Upstream): Upstream => k as unknown as Upstream;
export const kernelOf = (k: Upstream): Kernel => k as unknown as Kernel;
