// The tabs, and the chosen one's view: once under each tree, or once over the whole width.

import type { ComponentChildren, RefObject, VNode } from 'preact';
import { useErrorBoundary, useLayoutEffect, useRef } from 'preact/hooks';
import type { Cursor } from '../../worker/trees/stepper.ts';
import { TABS } from '../tabs/index.ts';
import { Plots } from '../tabs/plots.tsx';
import { ProjectorContext, type SideProps } from '../view.ts';
import type { Workbench } from '../workbench.ts';
import { CommandButton } from './command-button.tsx';
import type { Commands } from './commands.ts';
import { Grip } from './grip.tsx';
import { shareOfTab } from './layout.ts';

/** A move of more rows than this is a jump, not a step. */
const NEAR = 40;

/** The bar is also the splitter between the trees and the tab. */
export function TabBar({ workbench, commands }: { workbench: Workbench; commands: Commands }): VNode {
  const { all, layout, setLayout } = commands;
  const show = (id: string): void => {
    workbench.showTab(id);
    if (layout.enlarged === 'trees') setLayout({ enlarged: null });
  };
  return (
    <div class="tab-bar">
      <div role="tablist">
        {TABS.map(({ id, label }, index) => (
          <button
            key={id}
            type="button"
            role="tab"
            title={`Key ${(index + 1) % 10}`}
            aria-selected={id === workbench.state.choice.tab}
            onMouseDown={(event) => event.preventDefault()}
            onClick={() => show(id)}
          >
            {label}
          </button>
        ))}
      </div>
      <Grip within="main" least={0.1} drag={(split) => setLayout({ split, enlarged: null })} />
      <CommandButton command={all.side}>
        {layout.only === null ? 'Both sides' : layout.only === 0 ? 'Left only' : 'Right only'}
      </CommandButton>
      <CommandButton command={all.enlarge}>
        {{ tab: 'Enlarge trees', trees: 'Restore', neither: 'Enlarge' }[layout.enlarged ?? 'neither']}
      </CommandButton>
      {layout.projector && <CommandButton command={all.projector}>Leave projector</CommandButton>}
    </div>
  );
}

/** A view that fails says so, and is tried again when there is something else to show. */
export function Guarded({ retry, children }: { retry: unknown[]; children: ComponentChildren }): VNode {
  const [error, reset] = useErrorBoundary();
  useLayoutEffect(() => void (error && reset()), retry);
  return error ? (
    <p class="empty" role="alert">
      This view failed: {(error as Error).message}
    </p>
  ) : (
    <>{children}</>
  );
}

/**
 * While the user steps or points at the panes, they only grow, so that nothing jumps about. After a jump, or when
 * one of `fresh` changes, they give back what they do not need.
 */
function useSteadyHeight(row: number, fresh: unknown[]): RefObject<HTMLDivElement | null> {
  const panes = useRef<HTMLDivElement>(null);
  const lastRow = useRef(row);
  const hold = (height: number): void => panes.current?.style.setProperty('--held', `${height}px`);
  useLayoutEffect(() => {
    const element = panes.current as HTMLDivElement;
    hold(Math.abs(row - lastRow.current) <= NEAR || element.matches(':hover') ? element.offsetHeight : 0);
    lastRow.current = row;
  }, [row]);
  useLayoutEffect(() => hold(0), fresh);
  return panes;
}

const propsOf = (workbench: Workbench, { places }: Cursor, side: number): SideProps => ({
  side,
  summary: workbench.sides[side],
  spot: places[side],
  beside: places[1 - side],
  intervene: (change) => void workbench.intervene(side, change),
  editFunction: (fn, stage) => void workbench.desk.editFunction(fn, stage),
  jump: (event) => void workbench.move({ to: 'event', side, event }),
  go: (trip) => void workbench.move(trip),
});

/** What stands in for the trees of a long run, until its first window is traced. */
export function Prelude({ workbench }: { workbench: Workbench }): VNode {
  const { choice, cursor, shown } = workbench.state;
  if (choice.tab === 'plots' || !cursor) return <p class="empty">The calls are being traced.</p>;
  return (
    <div class="prelude">
      {workbench.sides.map((_, side) => (
        <div key={side} class="pane" data-side={side}>
          <Guarded retry={[shown]}>
            <Plots {...propsOf(workbench, cursor, side)} />
          </Guarded>
        </div>
      ))}
    </div>
  );
}

export function Panes({ workbench, commands }: { workbench: Workbench; commands: Commands }): VNode {
  const { layout, setLayout } = commands;
  const { only } = layout;
  const { choice, shown, cursor } = workbench.state;
  const tab = TABS.find(({ id }) => id === choice.tab) ?? TABS[0];
  const { sides } = workbench;
  const share = shareOfTab(layout);
  const panes = useSteadyHeight(cursor?.row ?? 0, [shown?.run, tab, share, only, layout.projector]);
  return (
    <div
      ref={panes}
      class={share === undefined ? 'panes' : 'panes given'}
      style={{ '--share': `${(share ?? 0) * 100}%` }}
      role="tabpanel"
      aria-label={tab.label}
      key={tab.id}
    >
      {'wide' in tab ? (
        <div class="pane">
          <Guarded retry={[shown]}>
            <tab.wide
              scenario={choice.scenario}
              sides={sides}
              edit={(text) => workbench.edit(text)}
              check={(text) => workbench.checkScenario(text)}
              choose={(stages) => void workbench.run({ stages })}
              quiz={{
                seed: choice.quiz,
                lab: choice.lab,
                labs: workbench.catalogue.labs,
                choose: (change) => workbench.chooseQuiz(change),
                make: (seed, lab) => workbench.makeQuiz(seed, lab),
                open(question) {
                  workbench.openQuestion(question);
                  if (layout.enlarged === 'tab') setLayout({ enlarged: null });
                },
              }}
            />
          </Guarded>
        </div>
      ) : (
        sides.map(
          (_, side) =>
            cursor &&
            (only === null || only === side || sides.length === 1) && (
              <div key={side} class="pane" data-side={side}>
                <Guarded retry={[shown, cursor]}>
                  <ProjectorContext.Provider value={layout.projector}>
                    <tab.side {...propsOf(workbench, cursor, side)} />
                  </ProjectorContext.Provider>
                </Guarded>
              </div>
            ),
        )
      )}
    </div>
  );
}
