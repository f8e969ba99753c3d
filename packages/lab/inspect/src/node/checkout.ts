// Where the checkout is. Only what the build replaces may ask, since an installed package has none.

import { fileURLToPath } from 'node:url';

export const CHECKOUT = fileURLToPath(new URL('../../../../..', import.meta.url));
