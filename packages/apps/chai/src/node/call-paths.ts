import { pluginWith } from '../plugin.ts';
import { traceOf } from '../subjects.ts';
import { checkSnapshot } from './snapshot.ts';
import '../types.ts';

/** The plugin: `use(callPaths)`. */
export const callPaths: Chai.ChaiPlugin = pluginWith({
  traceSnapshot: {
    arity: [1, 1],
    judge: (subject, [file], negated) => checkSnapshot(traceOf(subject), file, negated),
  },
});
