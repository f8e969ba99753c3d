// The workbench as one file of HTML.

import { basename } from 'node:path';
import { PATCH_MODULES } from '@lab/api/modules';
import type { Tour } from '@lab/course';
import { builtinTours, editionOf, readKit, studentFiles } from '@lab/course/node';
import { isRecording } from '@lab/recordings';
import { builtinScenario, type Scenario } from '@lab/scenario';
import { workbenchHtml } from './html.ts';
import { patchedSources, patchedStages, patchLines, tryOut, withPatches } from './patches.ts';

/** With the patches that are loaded. It opens on the scenario, or else on `connect`. An own tour hides a built-in one of its name. */
export async function workbenchPage(
  opening?: {
    name: string;
    /** A script of packetdrill's has only its text. */
    scenario?: Scenario;
    text?: string;
  },
  ownTours: Tour[] = [],
  kit?: string,
): Promise<string> {
  const scenario = opening?.scenario ?? builtinScenario('connect');
  const labs = readKit(kit);
  const patched = patchedStages();
  const lines = await patchLines(PATCH_MODULES);
  for (const stage of patched) tryOut(stage, scenario);
  const [{ bundleWorkbench }, { sources }, { helpers }] = await Promise.all([
    import('./bundle.ts'),
    import('@lab/inspect/sources'),
    import('@lab/inspect/helpers'),
  ]);
  const bundle = await bundleWorkbench();
  const { worker, origins } = withPatches(bundle.worker, lines);
  return workbenchHtml(
    { ...bundle, worker, early: patched.length > 0 ? undefined : bundle.early },
    {
      scenario: opening && {
        name: isRecording(opening.name) ? opening.name : basename(opening.name),
        text: opening.text,
      },
      patched,
      origins,
      tours: [...ownTours, ...builtinTours()].filter(
        ({ name }, index, all) => all.findIndex((tour) => tour.name === name) === index,
      ),
      sources: [...sources, ...patchedSources(patched)],
      labs: labs.map((lab) => ({
        name: lab.name,
        number: lab.number,
        title: lab.title,
        edition: editionOf(lab),
      })),
    },
    {
      labs: JSON.stringify(Object.fromEntries(labs.map((lab) => [lab.name, studentFiles(lab)]))),
      helpers: JSON.stringify(helpers),
    },
  );
}
