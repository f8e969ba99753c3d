// Adds something to the text of a scenario, just after a moment of its run. The run stays the same up to that moment,
// and the text keeps its comments.

import { DEFAULT_LIMITS, InputError } from '@lab/input';
import { MS } from '@lab/sim';
import { isCollection, parseDocument, stringify } from 'yaml';
import { flowsOf } from './fat-tree.ts';
import { parseScenario } from './parse.ts';
import { planScenario } from './plan.ts';
import type { Scenario } from './schema.ts';

const MICROSECOND = 1000;

const justAfter = (time: number): string => `${((Math.floor(time / MICROSECOND) + 1) * MICROSECOND) / MS}ms`;

/** `addition` has the new events, as a list, or the new flows, as a map. */
function amend(text: string, part: 'events' | 'flows', addition: object): string {
  const scenario = parseScenario(text);
  const old = scenario[part] ?? [];
  const whole = Array.isArray(addition) ? [...(old as object[]), ...addition] : { ...old, ...addition };
  if (isJson(text)) return `${JSON.stringify({ ...scenario, [part]: whole }, null, 2)}\n`;

  // With this schema every word stays as it was typed: 007 does not become 7.
  const document = parseDocument(text, { schema: 'failsafe', customTags: ['null'] });
  const isThere = isCollection(document.get(part, true));
  if (!isThere) document.set(part, document.createNode(Array.isArray(addition) ? [] : {}));
  for (const [key, item] of Object.entries(isThere ? addition : whole)) {
    const node = document.createNode(item, { flow: true });
    if (Array.isArray(addition)) document.addIn([part], node);
    else document.setIn([part, key], node);
  }
  return document.toString({ lineWidth: 0 });
}

export const formatScenario = (scenario: Scenario): string =>
  stringify(scenario, { lineWidth: 0, aliasDuplicateObjects: false });

function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

/** `time` is in nanoseconds. */
export const withSwap = (text: string, time: number, host: string, stage: string): string =>
  amend(text, 'events', [{ at: justAfter(time), host, stage }]);

/** Adds a short flow between the two ends of the first one that the host has. */
export function withConnection(text: string, time: number, host: string): string {
  const plan = planScenario(parseScenario(text), DEFAULT_LIMITS);
  const flows = flowsOf(plan, plan.seed);
  const model = Object.values(flows).find(({ client, server }) => client === host || server === host);
  if (!model) throw new InputError(`${host} has no flow, so write the new one in the scenario`);
  let name = 'later';
  for (let count = 2; Object.hasOwn(flows, name); count++) name = `later-${count}`;
  const { client, server } = model;
  return amend(text, 'flows', {
    [name]: { client, server, send: '1kB', reply: '10kB', start: justAfter(time) },
  });
}
