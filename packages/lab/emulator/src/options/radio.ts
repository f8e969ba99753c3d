// A link's `radio`: the name of a model, or a map that changes some of one's figures.

import { deferred, map, oneOf, orNested, power, time } from '@lab/input';
import type { RadioSettings } from '@lab/net';
import { MS } from '@lab/sim';
import type { z } from 'zod';

/** Second-hand figures, attributed to Huang et al., MobiSys 2012. `hold` is our choice. */
const MODELS = {
  wifi: {
    wakeup: 0,
    wakeup_power: 0,
    hold: 100 * MS,
    active_power: 0.13286,
    power_per_mbit: 0.13701,
    tail: 0,
    tail_power: 0,
  },
  lte: {
    wakeup: 260 * MS,
    wakeup_power: 1.2107,
    hold: 100 * MS,
    active_power: 1.28804,
    power_per_mbit: 0.05197,
    tail: 11_576 * MS,
    tail_power: 1.06,
  },
} satisfies Record<string, RadioSettings>;

const model = oneOf('radio', ['wifi', 'lte']);

const edited = deferred(() =>
  map({
    like: model,
    wakeup: time.optional(),
    wakeup_power: power.optional(),
    hold: time.optional(),
    active_power: power.optional(),
    power_per_mbit: power.optional(),
    tail: time.optional(),
    tail_power: power.optional(),
  }).transform(({ like, ...figures }): RadioSettings => {
    const given = Object.entries(figures).filter(([, value]) => value !== undefined);
    return { ...MODELS[like], ...Object.fromEntries(given) };
  }),
);

export const radioSchema = orNested<RadioSettings, z.input<typeof model> | z.input<typeof edited>>((value) =>
  typeof value === 'object' && value !== null ? edited : model.transform((name) => MODELS[name]),
);
