// The page's policy forbids eval, and a browser reports even the attempt with which zod looks for it.
// A schema reads this setting as it is made, so this is the worker's first import.

import { config } from 'zod';

config({ jitless: true });
