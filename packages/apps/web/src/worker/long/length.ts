// Whether a run is short enough to be traced whole.

import { DEFAULT_LIMITS } from '@lab/input';
import { builtinText, flowsOf, planScenario, type Scenario, scenarios } from '@lab/scenario';
import { Survey } from './survey.ts';

/** In packets a side. Each makes about 120 events, and a million events on two sides take three seconds. */
const LONGEST_WHOLE = 5000;
/** The manual and the tours count and compare over all of a built-in scenario, which is worth a longer wait. */
const LONGEST_WHOLE_BUILT_IN = 25_000;
/** So many packets tell how many there will be. A run that ends at a set time needs more, to get past its start. */
const SAMPLE = { byBytes: 150, byTime: 500 };
/** With the ACKs, and with some to spare. */
const BYTES_A_PACKET = 900;
const PACKETS_A_ROUND = 4;

export const mostPacketsWhole = (text: string): number =>
  scenarios().some(({ name }) => builtinText(name) === text) ? LONGEST_WHOLE_BUILT_IN : LONGEST_WHOLE;

/** If all its flows run to their ends. */
function packetsPlanned(scenario: Scenario): number {
  const plan = planScenario(scenario, DEFAULT_LIMITS);
  return Object.values(flowsOf(plan, plan.seed)).reduce(
    (sum, { send, reply, repeat }) => sum + repeat * (PACKETS_A_ROUND + (send + reply) / BYTES_A_PACKET),
    0,
  );
}

/** Null for a run that seems short. Else the surveys of its sides, which have had their first packets. */
export function surveysIfLong(scenario: Scenario, stages: string[], most: number): Survey[] | null {
  if (packetsPlanned(scenario) <= most) return null;
  const surveys = stages.map((stage) => new Survey(scenario, stage));
  for (const survey of surveys) {
    const sample = survey.plan.until === undefined ? SAMPLE.byBytes : SAMPLE.byTime;
    while (survey.log.sent.length < sample && survey.next < Infinity) survey.advance();
  }
  return surveys.some(({ log, share }) => log.sent.length > most * share) ? surveys : null;
}
