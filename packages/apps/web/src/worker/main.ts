// The worker: it runs the emulator, keeps the traces, and answers the page. Users' patches follow it in the same script.

import { serve } from './serve.ts';
import { createEngine } from './engine.ts';

serve(createEngine);
