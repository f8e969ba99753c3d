// The desk, at the left of the page: the editor, and beneath it the handout, the checks and the run's report.

import type { VNode } from 'preact';
import { useLayoutEffect, useState } from 'preact/hooks';
import type { Mistake } from '../../editor/types.ts';
import { Grip } from '../shell/grip.tsx';
import type { Workbench } from '../workbench.ts';
import { Checks } from './checks.tsx';
import type { Panel } from './desk.ts';
import { Files } from './files.tsx';
import { Handout } from './handout.tsx';
import { LookupPanel } from './lookup-panel.tsx';
import type { PanelProps } from './panel.ts';
import { Placed, Report, troubleOn, verdictOn } from './report.tsx';
import { newPatch, ownIds, ownPatch, titleOf, type Work } from './work.ts';
import './desk.css';

const PANELS: [Panel, string][] = [
  ['handout', 'Handout'],
  ['checks', 'Checks'],
  ['run', 'Run'],
  ['lookup', 'Look up'],
];
const NEW = '(new)';
/** In pixels. A narrower window has no room beside the desk for a tab on both sides. */
const ROOMY = 1700;

function Picker({ workbench, work }: PanelProps): VNode {
  const { desk, embedded } = workbench;
  const ids = new Set([...ownIds(), ...(work.lab ? [] : [work.id])]);
  const own = [...ids].flatMap((id) => (id === work.id ? work : (ownPatch(id) ?? [])));
  const discard = (): void => void (confirm(`Delete ${titleOf(work)}?`) && desk.discard());
  return (
    <div class="bar">
      <select
        aria-label="Lab or patch"
        value={work.id}
        onChange={({ currentTarget: { value } }) =>
          void (value === NEW ? desk.begin(newPatch()) : desk.open(value))
        }
      >
        <optgroup label="Labs">
          {embedded.labs?.map(({ name, number, title }) => (
            <option value={name}>{`Lab ${number}: ${title}`}</option>
          ))}
        </optgroup>
        <optgroup label="Your patches">
          {own.map((patch) => (
            <option value={patch.id}>{titleOf(patch)}</option>
          ))}
          <option value={NEW}>A new patch</option>
        </optgroup>
      </select>
      {!work.lab && (
        <button type="button" onClick={discard}>
          Delete
        </button>
      )}
      <button type="button" title="Your work stays" onClick={() => desk.reveal(false)}>
        Close
      </button>
    </div>
  );
}

function Offer({ workbench: { desk }, text }: { workbench: Workbench; text: string }): VNode {
  return (
    <>
      <div class="desk-offer" role="alert">
        <p>
          <b>This link carries a patch, which has not run.</b> Read it first. It would run in a sandbox that
          cannot reach the network, this page or your stored work.
        </p>
        <p class="bar">
          <button type="button" class="desk-main" onClick={() => void desk.accept()}>
            Run this patch
          </button>
          <button type="button" onClick={() => desk.decline()}>
            Discard it
          </button>
        </p>
      </div>
      <pre class="desk-offered" tabIndex={0}>
        {text.replace(/[\u202a-\u202e\u2066-\u2069]/g, '\ufffd').replace(/\r\n?|[\u2028\u2029]/g, '\n')}
      </pre>
    </>
  );
}

function Verdict({ workbench, problems }: { workbench: Workbench; problems: Mistake[] }): VNode {
  const { desk, state } = workbench;
  const { status, isKept } = desk.state;
  const trouble = status === 'idle' && !state.loading && troubleOn(workbench);
  const types = `${problems.length} type ${problems.length === 1 ? 'error' : 'errors'}`;
  return (
    <div class="desk-verdict" role="status">
      <p class={trouble ? 'desk-bad' : ''}>
        {trouble ? <Placed text={trouble.message} desk={desk} /> : verdictOn(workbench)}
      </p>
      {(trouble || problems.length > 0) && (
        <button type="button" class="link" onClick={() => desk.set({ panel: 'run' })}>
          {problems.length > 0 ? types : 'Details'}
        </button>
      )}
      {status !== 'running' && (
        <button type="button" class="link" onClick={() => void desk.run()}>
          Run
        </button>
      )}
      {!isKept && <b class="desk-bad">This browser does not keep your work, so save it.</b>}
    </div>
  );
}

function Working(props: PanelProps): VNode {
  const { workbench, work } = props;
  const { desk } = workbench;
  const { panel } = desk.state;
  const [problems, setProblems] = useState<Mistake[]>([]);
  /** The editor's share of the height. */
  const [share, setShare] = useState(work.lab ? 0.4 : 0.72);
  const panels = PANELS.filter(([id]) => work.lab || id === 'run' || id === 'lookup');
  const views: Record<Panel, VNode> = {
    handout: <Handout {...props} />,
    checks: <Checks {...props} />,
    run: <Report workbench={workbench} problems={problems} />,
    lookup: <LookupPanel {...props} />,
  };
  return (
    <div class="desk-body" style={{ '--share': `${share * 100}%` }}>
      <Files {...props} onProblems={setProblems} />
      <Verdict workbench={workbench} problems={problems} />
      <div class="tab-bar">
        <div role="tablist" aria-label="Desk">
          {panels.map(([id, label]) => (
            <button
              type="button"
              role="tab"
              aria-selected={id === panel}
              onClick={() => desk.set({ panel: id })}
            >
              {label}
            </button>
          ))}
        </div>
        <Grip within=".desk-body" least={0.15} drag={setShare} />
        <button type="button" onClick={() => setShare(share < 0.5 ? 0.72 : 0.25)}>
          {share < 0.5 ? 'More for the editor' : 'More for this'}
        </button>
      </div>
      <div class="desk-panels">
        {/* All stay in place, so that the handout keeps its scroll position. */}
        {panels.map(([id, label]) => (
          <div role="tabpanel" aria-label={label} tabIndex={0} inert={id !== panel}>
            {views[id]}
          </div>
        ))}
      </div>
    </div>
  );
}

export function DeskView({ workbench, commands }: Omit<PanelProps, 'work'>): VNode {
  const { desk } = workbench;
  const [, redraw] = useState(desk.state);
  useLayoutEffect(() => desk.subscribe(() => redraw(desk.state)), [desk]);
  useLayoutEffect(() => {
    if (innerWidth >= ROOMY) return undefined;
    commands.setLayout({ only: 1, enlarged: 'trees' });
    return () => commands.setLayout({ only: null, enlarged: null });
  }, []);
  const { offer } = desk.state;
  const props = { workbench, commands, work: desk.state.work as Work };
  return (
    <aside class="desk" aria-label="Code and labs">
      {offer ? (
        <Offer workbench={workbench} text={offer.patch} />
      ) : (
        <>
          <Picker {...props} />
          <Working key={props.work.id} {...props} />
        </>
      )}
    </aside>
  );
}
