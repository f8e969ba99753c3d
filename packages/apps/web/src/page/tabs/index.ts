// The views beneath the call trees.

import type { FunctionComponent } from 'preact';
import type { SideProps, WideProps } from '../view.ts';
import { Footprint } from './footprint.tsx';
import { Objects } from './objects.tsx';
import { Outcome } from './outcome.tsx';
import { Packets } from './packets.tsx';
import { Plots } from './plots.tsx';
import { Queues } from './queues.tsx';
import { Quiz } from './quiz.tsx';
import { ScenarioEditor } from './scenario.tsx';
import { Source } from './source.tsx';
import { Values } from './values.tsx';

export type Tab = { id: string; label: string } & (
  { side: FunctionComponent<SideProps> } | { wide: FunctionComponent<WideProps> }
);

export const TABS: readonly Tab[] = [
  { id: 'objects', label: 'Objects', side: Objects },
  { id: 'queues', label: 'Queues', side: Queues },
  { id: 'packets', label: 'Packets', side: Packets },
  { id: 'source', label: 'Source', side: Source },
  { id: 'plots', label: 'Plots', side: Plots },
  { id: 'outcome', label: 'Outcome', side: Outcome },
  { id: 'footprint', label: 'Footprint', wide: Footprint },
  { id: 'scenario', label: 'Scenario', wide: ScenarioEditor },
  { id: 'quiz', label: 'Quiz', wide: Quiz },
  { id: 'values', label: 'Values', side: Values },
];
