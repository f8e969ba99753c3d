// The built-in scenarios that have been parsed, by name. The built command has them all here from the start.

import type { Scenario } from '../format/schema.ts';

export const parsed = new Map<string, Scenario>();
