// All that the page can ask of the worker. Each view has its own questions, and may watch a run for the answers.

import type { Bench } from './bench.ts';
import { fileQueries } from './files.ts';
import { footprintQueries } from './footprint.ts';
import { loading } from './loading.ts';
import { longQueries } from './long/queries.ts';
import { lookupQueries } from './lookup.ts';
import { objectQueries, watchObjects } from './objects/queries.ts';
import { packetQueries, watchPackets } from './packets.ts';
import { patchQueries } from './patch/queries.ts';
import { plotQueries, watchSeries } from './plots.ts';
import { quizQueries } from './quiz.ts';
import { sourceQueries } from './source.ts';
import { swapQueries } from './swap.ts';
import { treeQueries } from './trees/queries.ts';
import { valueQueries } from './values.ts';

export const OBSERVERS = [watchObjects, watchPackets, watchSeries];

export type Engine = ReturnType<typeof loading> &
  ReturnType<typeof longQueries> &
  ReturnType<typeof treeQueries> &
  ReturnType<typeof objectQueries> &
  ReturnType<typeof valueQueries> &
  ReturnType<typeof swapQueries> &
  ReturnType<typeof packetQueries> &
  ReturnType<typeof sourceQueries> &
  ReturnType<typeof plotQueries> &
  ReturnType<typeof footprintQueries> &
  ReturnType<typeof quizQueries> &
  ReturnType<typeof patchQueries> &
  ReturnType<typeof lookupQueries> &
  ReturnType<typeof fileQueries>;

export function createEngine(bench: Bench): Engine {
  return {
    ...loading(bench, OBSERVERS),
    ...longQueries(bench),
    ...treeQueries(bench),
    ...objectQueries(bench),
    ...valueQueries(bench),
    ...swapQueries(bench),
    ...packetQueries(bench),
    ...sourceQueries(bench),
    ...plotQueries(bench),
    ...footprintQueries(bench),
    ...quizQueries(),
    ...patchQueries(bench),
    ...lookupQueries(bench),
    ...fileQueries(bench),
  };
}
