// What each of the desk's components is given.

import type { Commands } from '../shell/commands.ts';
import type { Workbench } from '../workbench.ts';
import type { Work } from './work.ts';

export interface PanelProps {
  workbench: Workbench;
  commands: Commands;
  work: Work;
}
