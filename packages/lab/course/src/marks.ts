// What each check is worth, and the score that follows.

export interface Worth {
  points: number;
  /** It checks that nothing broke, so a patch that does nothing passes it. */
  guard: boolean;
}

export interface PlannedCheck extends Worth {
  title: string;
}

const MARK = /\s*\[(?:(guard)(?:, (\d+) points?)?|(\d+) points?)\]$/;

/** A title may end in `[3 points]`, `[guard]` or `[guard, 3 points]`. Without a number, a check is worth one point. */
export function planOf(title: string): PlannedCheck {
  const [, guard, guardPoints, points] = MARK.exec(title) ?? [];
  return {
    title: title.replace(MARK, ''),
    points: Number(guardPoints ?? points ?? 1),
    guard: guard !== undefined,
  };
}

const sum = (checks: Worth[]): number => checks.reduce((total, { points }) => total + points, 0);

/** From 0 to 1. A guard pays by the share of the task that is done, since it is easy to break nothing by doing nothing. */
export function scoreOf(all: Worth[], passed: Worth[]): number {
  const task = (checks: Worth[]): number => sum(checks.filter(({ guard }) => !guard));
  if (task(all) === 0) return 0;
  const guarded = sum(passed) - task(passed);
  const earned = task(passed) + guarded * (task(passed) / task(all));
  return Number((earned / sum(all)).toFixed(3));
}
