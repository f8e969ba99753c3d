// The runs that a check makes. A failure shows what the checkers found in them, and the workbench opens one.

import { drill, type DrillOptions } from '@lab/drill';
import { Lab, type LabOptions } from '@lab/emulator';
import { checkerFindings, type Outcome, run, type RunOptions } from '@lab/scenario';

/** It is noted before it starts, since a patch may throw. */
export type Attempt =
  | {
      scenario: Parameters<typeof run>[0];
      options: RunOptions;
      outcome?: Pick<Outcome, 'ok' | 'violations' | 'stalls'>;
    }
  | { script: string; options: DrillOptions }
  | { lab: Lab };

/** The library's, as the checks get them. */
export function watching(attempts: Attempt[]): { run: typeof run; drill: typeof drill; Lab: typeof Lab } {
  return {
    run(scenario, options = {}) {
      const attempt: Attempt = { scenario, options };
      attempts.push(attempt);
      const result = run(scenario, options);
      attempt.outcome = { ok: result.ok, violations: result.violations, stalls: result.stalls };
      return result;
    },
    drill(script, options = {}) {
      attempts.push({ script, options });
      return drill(script, options);
    },
    Lab: class extends Lab {
      constructor(options?: LabOptions) {
        super(options);
        attempts.push({ lab: this });
      }
    },
  };
}

export function findingsOf(attempt: Attempt): Pick<Outcome, 'violations' | 'stalls'> {
  if ('lab' in attempt) return attempt.lab;
  return (
    ('scenario' in attempt && attempt.options.patch && attempt.outcome) || { violations: [], stalls: [] }
  );
}

/** The first is the cause, as a rule, and the rest follow from it. */
export function firstFinding(attempts: Attempt[]): string[] {
  const found = attempts.map(findingsOf);
  const violations = found.flatMap((one) => one.violations).slice(0, 1);
  const stalls = violations.length > 0 ? [] : found.flatMap((one) => one.stalls).slice(0, 1);
  return checkerFindings({ violations, stalls }).flatMap(({ title, lines }) => [
    title,
    ...lines.map((line) => `  ${line}`),
  ]);
}
