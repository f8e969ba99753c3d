// A host's endpoints and limits, in the words of `ip mptcp`. Only the stage `upstream` has them.

import { count, deferred, map, named, quote, unknownName } from '@lab/input';
import { type EndpointFlag, MPTCP_PM_ADDR_MAX } from '@lab/upstream';
import * as z from 'zod';

const FLAGS = ['signal', 'subflow', 'backup', 'fullmesh'] as const;
const NUMBERS = { port: 65535, id: 255 };

/** What follows the address in `ip mptcp endpoint add`. A number of 0 was not given. */
export interface EndpointPlan {
  flags: EndpointFlag[];
  port: number;
  id: number;
}

/** Null for `none`. A text says what is wrong. */
export function readEndpoint(text: string): EndpointPlan | null | string {
  const words = text.split(/[\s,]+/).filter(Boolean);
  if (words.join() === 'none') return null;
  const plan: EndpointPlan = { flags: [], port: 0, id: 0 };
  for (let word; (word = words.shift());) {
    const flag = FLAGS.find((known) => known === word);
    if (flag) plan.flags.push(flag);
    else if (word !== 'port' && word !== 'id')
      return unknownName('word', word, [...FLAGS, 'port', 'id', 'none']);
    else {
      const number = words.shift() ?? '';
      plan[word] = Number(number);
      if (!/^[1-9]\d*$/.test(number) || plan[word] > NUMBERS[word])
        return `expected a number from 1 to ${NUMBERS[word]} after ${word}, got ${quote(number)}`;
    }
  }
  const has = (flag: EndpointFlag): boolean => plan.flags.includes(flag);
  if (has('signal') && has('fullmesh')) return 'signal and fullmesh do not go together';
  if (plan.port && (!has('signal') || has('subflow'))) return 'a port goes with signal, and not with subflow';
  return plan;
}

const endpoint = z
  .preprocess(
    (value: string | string[]) => (Array.isArray(value) ? value.join(' ') : value),
    z.string('expected words such as "subflow backup"'),
  )
  .transform((text, context) => {
    const plan = readEndpoint(text);
    if (typeof plan !== 'string') return plan;
    context.addIssue({ code: 'custom', message: plan });
    return z.NEVER;
  });

/** By the name of the link that has the address. */
export const endpointsSchema = deferred(() =>
  named(endpoint)
    .refine(
      (all) => Object.values(all).filter(Boolean).length <= MPTCP_PM_ADDR_MAX,
      `a host has at most ${MPTCP_PM_ADDR_MAX} endpoints`,
    )
    .refine((all) => {
      const ids = Object.values(all).flatMap((plan) => plan?.id || []);
      return new Set(ids).size === ids.length;
    }, 'two endpoints have the same id'),
);

export const pmLimitsSchema = deferred(() =>
  map({
    subflows: count(0, MPTCP_PM_ADDR_MAX),
    add_addr_accepted: count(0, MPTCP_PM_ADDR_MAX),
  }).partial(),
);

export type PmLimits = z.output<typeof pmLimitsSchema>;
