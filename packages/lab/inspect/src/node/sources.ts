// The kernel's source, for `show` and `ui`. In a checkout it is read as it stands; the build puts the result in this file's place.

import type { Source } from '../source/listing.ts';
import { CHECKOUT } from './checkout.ts';
import { scanSources } from './source-scan.ts';

export const sources: Source[] = scanSources(CHECKOUT);
