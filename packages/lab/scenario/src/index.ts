// Scenarios: their format, the built-in ones, and the programs that play their flows. Start at run.ts.

export { builtinScenario, builtinText, type ScenarioName, scenarios } from './builtins/builtin.ts';
export type { ExpectationResult } from './expectations.ts';
export { type FlowOutcome, flowPort } from './flow.ts';
export { formatScenario, withConnection, withSwap } from './format/amend.ts';
export { flowsOf } from './format/fat-tree.ts';
export { parseScenario } from './format/parse.ts';
/** @internal */
export { parseFile } from './format/parse.ts';
export { planScenario } from './format/plan.ts';
export type { Plan, Scenario } from './format/schema.ts';
export { type Axes, parseAxis, type Settings, withSettings } from './format/settings.ts';
export { countMismatches, patternAt } from './pattern.ts';
export { type Outcome, run, type RunOptions, type RunResult } from './run.ts';
/** @internal */
export { outcomeOf, setUp, type Setup, shareDone } from './run.ts';
export {
  bytesBySubflow,
  checkerFindings,
  counterRows,
  energyRows,
  expectationCount,
  type Finding,
  flowCells,
  linkRows,
  megabits,
  milliseconds,
  reasonRows,
  stagesInWords,
  subflowShares,
  unmetExpectations,
  verdictOf,
} from './wording.ts';
