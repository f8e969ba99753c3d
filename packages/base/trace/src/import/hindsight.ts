// Corrects events that are already recorded, when a later line shows what they ran inside.

import { Column, CONTEXTS, NO_PARENT, type Recorder } from '../recorder.ts';
import { DEEPEST } from './bounds.ts';
import type { Frame, Task } from './ftrace-tasks.ts';

/** In events. It bounds a search, which keeps the import linear. */
const LONGEST_INTERRUPT = 2000;

const SYSTEM_CALL = /^(?:__(?:x64|ia32|arm64|riscv|s390x)_sys_|do_syscall_)/;

/** The stack is hundreds deep where callers are not traced, and ids are quicker to compare than names. */
function innermost(stack: Frame[], name: string, latest: number): Frame | undefined {
  if (stack.length === 0 || stack[0].id > latest) return undefined;
  for (let at = stack.length - 1; at >= 0; at--)
    if (stack[at].id <= latest && stack[at].name === name) return stack[at];
  return undefined;
}

/**
 * In a flat trace, finds the caller. A call whose own caller was not traced has no parent at first; when an earlier
 * call turns out to be still running, it must have been inside that. No call of `caller` has an id above `latest`.
 */
export function returnTo(recorder: Recorder, caller: string, latest: number, task: Task): Frame | undefined {
  const isOutermost = ({ id }: Frame): boolean => recorder.parentOf(id) === NO_PARENT;
  if (task.stack.length >= DEEPEST) {
    const cut = task.stack.findIndex((frame, index) => index >= DEEPEST / 2 && isOutermost(frame));
    task.stack = cut < 0 ? [] : task.stack.slice(cut);
  }
  const { stack } = task;
  const parent = innermost(stack, caller, latest);
  // A system call is inside nothing, even where the file does not tell tasks apart.
  if (!parent && SYSTEM_CALL.test(caller)) task.stack = [];
  while (parent && stack[stack.length - 1] !== parent) {
    const frame = stack.pop() as Frame;
    if (frame.id > parent.id && isOutermost(frame)) adopt(recorder, frame, parent);
  }
  return parent;
}

/** What turns out to have run inside an interrupt takes its context. */
function adopt(recorder: Recorder, frame: Frame, parent: Frame): void {
  recorder.amend(frame.id, Column.parent, parent.id);
  const rank = CONTEXTS.indexOf(parent.context);
  if (CONTEXTS.indexOf(frame.context) >= rank) return;
  const inside = new Set([frame.id]);
  for (let id = frame.id; id < Math.min(recorder.length, frame.id + LONGEST_INTERRUPT); id++) {
    if (id !== frame.id && !inside.has(recorder.parentOf(id))) continue;
    inside.add(id);
    if (CONTEXTS.indexOf(recorder.placeOf(id).context) < rank)
      recorder.amend(id, Column.place, recorder.word(parent.id, Column.place));
  }
}

/** What a task has run between `irq_enter` and `irq_exit` was an interrupt's handler, whatever its name. */
export function endInterrupt(recorder: Recorder, exit: number, task: Task): void {
  const enter = task.irqEnter;
  task.irqEnter = undefined;
  if (enter === undefined || exit - enter > LONGEST_INTERRUPT) return;
  if (recorder.parentOf(enter) !== recorder.parentOf(exit)) return;
  for (let id = enter; id < exit; id++)
    if (recorder.placeOf(id) === task.placeIn('process'))
      recorder.amend(id, Column.place, recorder.word(enter, Column.place));
}
