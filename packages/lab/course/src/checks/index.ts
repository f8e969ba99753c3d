// What grades a patch, wherever it runs. Start at examine.ts.

export { type Attempt, findingsOf } from './attempts.ts';
export { explainError, notAPatch } from './blame.ts';
export { examine } from './examine.ts';
