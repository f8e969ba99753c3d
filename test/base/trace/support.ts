import { NO_PARENT, Recorder, Trace } from '@lab/trace';

/** A trace from calls such as "a(b c(d))". */
export function traceOf(text) {
  const recorder = new Recorder();
  recorder.switchTo({ host: 'h', context: 'softirq', task: '' }, 0, NO_PARENT);
  for (const token of text.match(/\w+\(?|\)/g)) {
    if (token === ')') recorder.parent = recorder.parentOf(recorder.parent);
    else if (token.endsWith('(')) recorder.parent = recorder.record('call', token.slice(0, -1));
    else recorder.record('call', token);
  }
  return new Trace(recorder, { checkHost() {}, checkFunction() {}, checkEventType() {} });
}
