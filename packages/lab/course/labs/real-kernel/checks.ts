import { assert } from 'chai';
import { parseScenario, recording, run, type Scenario } from 'mptcp-lab';
import closedWindow from './closed-window.yaml';
import { closes, partingAt, RECORDING, restores, runsOwnBodies, runUnchanged, STAGE } from './judge.ts';
import * as answer from './patch.ts';
import { follow, type Parting, type Place, PLACES, treesAt } from './places.ts';

const exported: Record<string, unknown> = { ...answer };

function names(key: keyof typeof PLACES): void {
  const given = (exported.partings as Record<string, Partial<Parting> | undefined> | undefined)?.[key];
  assert(given && given.caller !== '?', `Fill in partings.${key}, which patch.ts must export.`);
  const { caller, real, ours } = partingAt(PLACES[key]);
  assert(
    given.caller === caller,
    `The trees do not first part among the direct callees of ${given.caller}. Look for the line above the first difference that is indented one level less.`,
  );
  assert(
    given.real === real,
    `The caller is right, but the real kernel's next call there is not ${given.real}.`,
  );
  assert(
    given.ours === ours,
    `The caller and the real call are right, but our next call there is not ${given.ours}. It may be one that both sides make, or null if there is none.`,
  );
}

function numberNamed(name: string, least: number, most: number): number {
  const value = exported[name];
  assert(
    typeof value === 'number' && Number.isInteger(value) && value >= least && value <= most,
    `patch.ts must export ${name} as a whole number from ${least} to ${most}.`,
  );
  return value;
}

/** Whether the unpatched stage, in a changed situation, makes the call that it lacked in the recorded one. */
function agrees(place: Place, change: (recorded: Scenario) => Scenario): boolean {
  const { scenario, trace } = recording(RECORDING);
  const { caller, real, route } = partingAt(place);
  const [, ours] = treesAt(place, trace, run(change(scenario), { stage: STAGE }).trace);
  const call = follow(ours, route);
  return call?.fn === caller && call.callees.some(({ fn }) => fn === real);
}

describe('A real kernel', () => {
  describe('connect (step 1)', () => {
    it('names the parting [2 points]', () => names('connect'));

    it('closes it [2 points]', () => void restores(PLACES.connect));
  });

  describe('the SYN/ACK (step 2)', () => {
    it('names the parting [2 points]', () => names('synAck'));

    it('closes it at its cause [3 points]', () => {
      const { caller, callee } = restores(PLACES.synAck);
      assert(
        runsOwnBodies(caller, callee),
        "The trees agree, but only because your code makes the call. The stage's own function would make it too, if it found the socket as the real kernel did.",
      );
    });
  });

  describe('the third ACK (step 3)', () => {
    it('names the parting [2 points]', () => names('thirdAck'));

    it('closes it', () => void closes(PLACES.thirdAck));

    it('keeps the call where it has work to do [2 points]', () => {
      closes(PLACES.thirdAck);
      runUnchanged(parseScenario(closedWindow), 'closed-window.yaml');
    });
  });

  describe('the reply (step 4)', () => {
    it('names the parting [2 points]', () => names('reply'));

    it('finds the largest reply for which we agree [3 points]', () => {
      const bytes = numberNamed('largestReply', 1, 1400);
      const agreesFor = (reply: number): boolean =>
        agrees(
          PLACES.reply,
          (recorded) => ({ ...recorded, flows: { flow: { ...recorded.flows?.flow, reply } } }) as Scenario,
        );
      assert(agreesFor(bytes), `With a reply of ${bytes} bytes the traces still part there.`);
      assert(
        !agreesFor(bytes + 1),
        `They agree there with a reply of ${bytes} bytes, but also with a larger one.`,
      );
    });
  });

  describe('the unlock (step 5)', () => {
    it('finds about the fastest copying for which we agree [3 points]', () => {
      const rate = numberNamed('fastestCopy', 1, 8000);
      const agreesAt = (mbit: number): boolean =>
        agrees(PLACES.unlock, (recorded) => ({ ...recorded, copy_rate: `${mbit}Mbit` }));
      assert(agreesAt(rate), `At ${rate} Mbit/s the traces still part there.`);
      assert(
        !agreesAt(Math.ceil(1.1 * rate)),
        `They agree there at ${rate} Mbit/s, but also if copying is a tenth faster.`,
      );
    });
  });
});
