// The modules of this package that a lab's checks and a student's patch may import.

import * as plugin from '@lab/api/chai';
import { PATCH_MODULES } from '@lab/api/modules';

export const PUBLISHED = { ...PATCH_MODULES, 'mptcp-lab/chai': plugin };
