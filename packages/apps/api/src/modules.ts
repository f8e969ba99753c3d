import * as library from './index.ts';
import * as internal from './internal.ts';
import * as kernel from './kernel.ts';
import * as upstream from './upstream.ts';

/** What a patch may import, by name. The command and the workbench give it these very ones. */
export const PATCH_MODULES = {
  'mptcp-lab': library,
  'mptcp-lab/kernel': kernel,
  'mptcp-lab/internal': internal,
  'mptcp-lab/upstream': upstream,
};
