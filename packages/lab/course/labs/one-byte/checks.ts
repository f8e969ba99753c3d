// Lab 11's checks: your notes against what the packets and the trace show, on both stages.

import { assert } from 'chai';
import { parseScenario, run } from 'mptcp-lab';
import detour from './detour.yaml';
import { agrees, type Download, edgeBytes, innerBytes, journeyOf, STAGES, stopsOf } from './judge.ts';
import { PLACES } from './notebook.ts';
import overtaking from './overtaking.yaml';

const download = (what: string, text: string): Download => ({
  what,
  scenario: parseScenario(text),
  sizes: [60_000, 10_000],
});
const [SMOOTH, ROUGH] = [download('overtaking.yaml', overtaking), download('detour.yaml', detour)];

describe('One byte', () => {
  for (const stage of STAGES) {
    describe(stage, () => {
      const [smooth, rough] = [journeyOf(SMOOTH, stage), journeyOf(ROUGH, stage)];

      it('notes where a byte is written and mapped (step 1) [2 points]', () =>
        agrees(smooth(), ['written', 'mapped']));

      it('notes where it is sent (step 2) [2 points]', () => agrees(smooth(), ['sent']));

      it('notes where it arrives (step 3) [2 points]', () => agrees(smooth(), ['arrived']));

      it('notes a byte that overtakes others on the second subflow (step 4) [2 points]', () =>
        agrees(smooth(), ['early']));

      it('notes where a byte comes in order, early or not (step 4) [2 points]', () =>
        agrees(smooth(), ['in order']));

      it('notes where it is read (step 5) [2 points]', () => agrees(smooth(), ['read']));

      it('is right about the first and the last byte of each segment, write and read', () =>
        agrees(smooth(), PLACES, edgeBytes(smooth())));

      it('notes each time that a lost byte is mapped or sent again (step 6)', () => {
        const journey = rough();
        assert(
          innerBytes(journey).some((byte) => stopsOf(journey.stops, 'mapped', byte).length > 1),
          `In ${journey.what}, no byte goes on both subflows. Has your patch changed the run?`,
        );
        agrees(journey, ['mapped', 'sent']);
      });

      it("notes a byte that waits behind its subflow's gap, or comes twice (step 6)", () =>
        agrees(rough(), ['arrived', 'in order']));

      it('changes no packet [guard]', () => {
        const { wire, what } = smooth();
        assert(
          wire === run(SMOOTH.scenario, { stage, trace: false }).fingerprints.wire,
          `With your patch, ${what} has other packets, or has them at other times. It should only watch.`,
        );
      });
    });
  }
});
