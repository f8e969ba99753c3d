// Recorded traces, and the questions that the paper's claims put to them. docs/paper.md lists what is not tested.

import { callPaths } from '@lab/api/chai';
import { expect, use } from 'chai';
import { runOk } from '../support/index.ts';

const traces = new Map();
export function traceOf(name, stage, host) {
  const key = `${name} ${stage}`;
  if (!traces.has(key)) traces.set(key, runOk(name, { stage }).trace);
  return host ? traces.get(key).on(host) : traces.get(key);
}

use(callPaths);

export const has = (trace, ...paths) => paths.forEach((path) => expect(trace).to.have.callPath(path));
export const lacks = (trace, ...paths) => paths.forEach((path) => expect(trace).not.to.have.callPath(path));
export const unique = (values) => [...new Set(values)];
export const rolesIn = (trace, queue) =>
  unique(
    trace
      .events('enqueue')
      .filter((event) => event.queue === queue)
      .map(({ role }) => role),
  );
export const testsIn = (trace, ...names) =>
  trace
    .filter({ only: names })
    .events('branch')
    .map(({ test }) => test);
export const socketsMade = (trace) =>
  trace
    .events('socket')
    .filter(({ action }) => action !== 'free')
    .map(({ action, protocol }) => `${action} ${protocol}`);
export const targets = (trace, via) =>
  unique(
    trace
      .calls()
      .filter((call) => call.via === via)
      .map(({ fn, role }) => `${role} ${fn}`),
  );
