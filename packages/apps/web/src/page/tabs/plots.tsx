// Goodput, windows or data sequence over time. Both sides have the same axes.

import type { Frame, PanelKind, Series } from '@lab/experiments';
import type { VNode } from 'preact';
import { useLayoutEffect, useMemo, useRef } from 'preact/hooks';
import { useAtStop } from '../tours/at-stop.ts';
import { type SideProps, useQuery } from '../view.ts';
import { Choice, sharedState } from './choice.tsx';
import { lazyLibrary } from './library.ts';
import { NoRun } from './no-run.tsx';
import { useSize } from './size.ts';
import './plots.css';

const usePlot = lazyLibrary(() => import('@lab/experiments/plot'));
const useKind = sharedState<PanelKind>('goodput');

const KINDS: [PanelKind, string][] = [
  ['goodput', 'Goodput'],
  ['window', 'Windows'],
  ['sequence', 'Sequence'],
];
const MARGINS = { marginLeft: 48, marginRight: 30, marginTop: 18, marginBottom: 26 };
const SECOND = 1e9;

/** Holds what Plot has made, which is one picture to a screen reader. Without a label it is left unread. */
function Drawn({ svg, class: name, label }: { svg: Element; class: string; label?: string }): VNode {
  const holder = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => {
    svg.ariaHidden = 'true';
    holder.current?.replaceChildren(svg);
  }, [svg]);
  return <div class={name} ref={holder} role={label ? 'img' : undefined} aria-label={label} />;
}

function Chart({ side, spot, go, runs, own }: SideProps & { runs: Series[]; own: Series }): VNode {
  const [kind, setKind] = useKind();
  useAtStop(({ plot }) => setKind(plot));
  const library = usePlot();
  const box = useRef<HTMLDivElement>(null);
  const size = useSize(box);
  const frame: Frame = { ...size, ...MARGINS };
  const panel = useMemo(
    () => (size.height > 0 ? library?.plotPanel(own, runs, kind, frame) : undefined),
    [library, runs, own, kind, size],
  );

  const end = (panel?.seconds ?? 1) * SECOND;
  const share = Math.min(1, spot.time / end);
  const goTo = ({ clientX, currentTarget }: MouseEvent): void => {
    const { left, width } = (currentTarget as HTMLElement).getBoundingClientRect();
    go({ to: 'time', side, time: (end * (clientX - left)) / width });
  };
  const { marginTop, marginRight, marginBottom, marginLeft } = MARGINS;
  return (
    <div class="plots">
      <header>
        <b>{panel?.heading}</b>
        <Choice label="What to plot" options={KINDS} value={kind} choose={setKind} />
      </header>
      <ul class="plots-legend">
        {panel?.legend.map(([label, sample]) => (
          <li>
            <Drawn class="plots-sample" svg={sample} />
            {label}
          </li>
        ))}
      </ul>
      <div class="plots-box" ref={box}>
        {panel && <Drawn class="plots-paper" svg={panel.svg} label={panel.heading} />}
        <div
          class="plots-area"
          title="Click to move the cursor to this time"
          style={{ inset: `${marginTop}px ${marginRight}px ${marginBottom}px ${marginLeft}px` }}
          onClick={goTo}
        >
          <div class="plots-cursor" style={{ left: `${100 * share}%` }}>
            <span style={{ translate: `${-100 * share}%` }}>
              {`${(spot.time / 1e6).toFixed(1)} ms${spot.time > end ? ' →' : ''}`}
            </span>
          </div>
        </div>
      </div>
    </div>
  );
}

export function Plots(props: SideProps): VNode {
  // It loads while the worker answers.
  usePlot();
  const runs = useQuery((engine) => engine.series(), [props.summary]);
  if (!props.summary.outcome || props.summary.script)
    return <NoRun summary={props.summary} lacks="windows or goodput to plot" />;
  // Beside a recording there is only one run.
  const own = runs?.[Math.min(props.side, runs.length - 1)];
  if (!runs || !own) return <div />;
  if (own.subflows.length === 0)
    return (
      <p class="empty">
        {props.summary.isUnfinished ? 'No data has been sent so far.' : 'No data was sent.'}
      </p>
    );
  return <Chart {...props} runs={runs} own={own} />;
}
