// The worker that runs a lab's checks. It has an engine too, so that the trees can show a check's own run.

import { serve } from '../worker/serve.ts';
import { createEngine } from '../worker/engine.ts';
import { examinerQueries } from './queries.ts';

serve((bench) => ({ ...createEngine(bench), ...examinerQueries(bench) }));
