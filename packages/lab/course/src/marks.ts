// What each check is worth, and the score that follows.

export interface Worth {
  points: number;
  /** It checks that nothing broke, so a patch that does nothing passes it. */
  guard: boolean;
}

export interface PlannedCheck extends Worth {
  title: string;
  /** Only the lecturer's kit has it. */
  hidden?: true;
}

const MARK = String.raw`(?:guard|\d+ points?|(?:until )?edition \d+)`;
const MARKS = new RegExp(String.raw`\s*\[(${MARK}(?:, ${MARK})*)\]$`);

const marksOf = (title: string): string => MARKS.exec(title)?.[1] ?? '';

/** A title may end in marks such as `[3 points]` or `[guard, 3 points]`. Without a number, a check is worth one point. */
export function planOf(title: string): PlannedCheck {
  const marks = marksOf(title);
  return {
    title: title.replace(MARKS, ''),
    points: Number(/(\d+) point/.exec(marks)?.[1] ?? 1),
    guard: marks.includes('guard'),
  };
}

/** When a lab comes to ask for more, the folders that were handed out before keep their task. */
export function isInEdition(title: string, edition: number): boolean {
  return [...marksOf(title).matchAll(/(until )?edition (\d+)/g)].every(([, until, named]) =>
    until ? edition <= Number(named) : edition >= Number(named),
  );
}

/** The edition of a lab, from the text of its checks. */
export function newestEdition(checks: string): number {
  const named = [...checks.matchAll(/(?:\[|, )(until )?edition (\d+)(?=[,\]])/g)];
  return Math.max(1, ...named.map(([, until, edition]) => Number(edition) + (until ? 1 : 0)));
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
