// The source of the function at the cursor, with what this stage has changed in it.

import type { MarkedLine } from '@lab/inspect';
import type { VNode } from 'preact';
import { useLayoutEffect, useMemo, useRef } from 'preact/hooks';
import type { SideSummary } from '../../worker/loading.ts';
import type { Baseline, FunctionSource } from '../../worker/source.ts';
import { useAtStop } from '../tours/at-stop.ts';
import { type SideProps, useLoaded, useQuery } from '../view.ts';
import { Choice, sharedState } from './choice.tsx';
import { lazyLibrary } from './library.ts';
import { NoRun } from './no-run.tsx';
import type { Token } from './source-syntax.ts';
import './source.css';

const useSyntax = lazyLibrary(() => import('./source-syntax.ts'));
const useBaseline = sharedState<Baseline>('before');
const useCaller = sharedState(false);

const SIGNS = { '+': ['added', '+'], '-': ['removed', '−'], ' ': ['', ''] };

/** `prev.f(` is no call of its own in a trace, and a line at the margin is the entry's heading. */
const makesCall = (line: string, names: string[]): boolean =>
  /^\s+[^\s/*]|^\s+\*\w/.test(line) &&
  [...line.matchAll(/(prev\.)?(\w+)(?:\?\.)?\((?:'(\w+)')?/g)].some(
    ([, wrapped, callee, test]) => !wrapped && names.includes(callee === 'branch' ? test : callee),
  );

const placeOf = ({ file, line }: { file: string; line: number }): string =>
  `${file.replace(/^packages\/linux\//, '')}:${line}`;

/** The indexes of the lines, with those that are nested under one call together. */
function runsOf(lines: MarkedLine[]): number[][] {
  const runs: number[][] = [];
  for (const [at, { depth }] of lines.entries()) {
    if (depth > 0 && lines[at - 1]?.depth > 0) runs[runs.length - 1].push(at);
    else runs.push([at]);
  }
  return runs;
}

function Line({ line, tokens, here }: { line: MarkedLine; tokens: Token[]; here: boolean }): VNode {
  const { sign, text, depth, design, upstream } = line;
  const indent = Math.max(0, text.search(/\S/));
  return (
    <div class={`source-line ${SIGNS[sign][0]} ${here ? 'here' : ''}`}>
      <span class={`source-design ${upstream ? '' : 'foreign'}`} title={placeOf(line)}>
        {design}
      </span>
      <span class="source-number">{sign === '-' ? '' : `${here ? '▸' : ''}${line.line}`}</span>
      <span class="source-sign">{SIGNS[sign][1]}</span>
      <span class="source-nest" style={{ '--depth': depth }} />
      <code style={{ '--indent': `${indent}ch` }}>
        {text.slice(0, indent)}
        {tokens.map(({ text, classes }) => (classes ? <span class={classes}>{text}</span> : text))}
      </code>
    </div>
  );
}

function Body({ source: { fn, lines, parts, gone, sought } }: { source: FunctionSource }): VNode {
  const syntax = useSyntax();
  const tokens = useMemo(() => syntax?.highlightLines(lines, [...parts, ...gone]), [lines, syntax]);
  const width = Math.max(...lines.map(({ design }) => design.length));
  const isHere = ({ sign, text }: MarkedLine): boolean => sign !== '-' && makesCall(text, sought);
  // A step that is Linux's own and unchanged would only push the changes out of sight.
  const isQuiet = (line: MarkedLine): boolean =>
    line.name !== fn && line.upstream && line.sign === ' ' && !isHere(line);
  return (
    <section style={{ '--design': `${width}ch` }}>
      {runsOf(lines).map((run) => {
        const rows = run.map((at) => (
          <Line line={lines[at]} tokens={tokens?.[at] ?? []} here={isHere(lines[at])} />
        ));
        if (!run.every((at) => isQuiet(lines[at]))) return rows;
        const steps = [...new Set(run.map((at) => lines[at].name))].join(', ');
        return (
          <details class="source-fold" key={`${fn} ${steps}`}>
            <summary>{`${steps}: ${run.length} ${run.length === 1 ? 'line' : 'lines'}`}</summary>
            {rows}
          </details>
        );
      })}
      <ul class="source-parts">
        {parts.map((part) => (
          <li>
            {part.label} <span class="source-file">{placeOf(part)}</span>
          </li>
        ))}
      </ul>
    </section>
  );
}

/** The scroll position that shows the line that the cursor is on, or else as many changed lines of code as fit. */
function bestScroll(box: HTMLElement): number {
  const room = box.clientHeight;
  const here = box.querySelector<HTMLElement>('.here');
  if (here) return here.offsetTop + 3 * here.offsetHeight > room ? here.offsetTop - room / 3 : 0;
  const changes = [...box.querySelectorAll<HTMLElement>('.added, .removed')];
  const code = changes.filter((line) => line.querySelector('code > :not(.tok-comment)'));
  const lines = code.length > 0 ? code : changes;
  const shownFrom = (top: number): number =>
    lines.filter(({ offsetTop, offsetHeight }) => offsetTop >= top && offsetTop + offsetHeight <= top + room)
      .length;
  return lines
    .map(({ offsetTop }) => offsetTop)
    .reduce((best, top) => (shownFrom(top) > shownFrom(best) ? top : best), 0);
}

/** A stage as the menus have it. One that was picked by another name is given both. */
function asPicked(stage: string | null, sides: SideSummary[]): string | null {
  const picked = sides.find(({ stage: own }) => own === stage);
  return picked && !sides.some(({ title }) => title === stage) ? `${picked.title} (= ${stage})` : stage;
}

function verdict(
  { since, against: stage }: FunctionSource,
  baseline: Baseline,
  sides: SideSummary[],
): string {
  const against = asPicked(stage, sides);
  if (!since) return '';
  if (baseline === 'before') return `${since} since ${against}.`;
  return `${{ New: 'Not in', Changed: 'Differs from', Unchanged: 'The same as in' }[since]} ${against}.`;
}

export function Source({ side, spot, beside, summary, editFunction }: SideProps): VNode {
  const [baseline, setBaseline] = useBaseline();
  const [ofCaller, setOfCaller] = useCaller();
  useAtStop((stop) => {
    setOfCaller(stop.source === 'caller');
    setBaseline('before');
  });
  const { sides } = useLoaded();
  const source = useQuery(
    (engine) => engine.sourceAt(side, spot.event, baseline, ofCaller, beside?.event),
    [side, spot.event, baseline, ofCaller, beside?.event],
  );
  const syntax = useSyntax();
  const text = useRef<HTMLDivElement>(null);

  useLayoutEffect(() => {
    const box = text.current;
    if (!box) return undefined;
    const scroll = (): void => void (box.scrollTop = bestScroll(box));
    scroll();
    // At another size the lines wrap differently.
    const observer = new ResizeObserver(scroll);
    observer.observe(box);
    return () => observer.disconnect();
  }, [source?.fn, source?.stage, source?.against, source?.sought.join(), syntax]);

  if (summary.capture) return <NoRun summary={summary} lacks="functions" />;
  if (source === undefined) return <div />;
  if (source === null)
    return (
      <p class="empty">
        {spot.fn ? `No stage has the function ${spot.fn}.` : 'The cursor is in no function.'}
      </p>
    );
  const baselines: [Baseline, string][] = [
    ['before', 'vs stage before'],
    ['other', 'vs other side'],
  ];
  const subjects: [boolean, string][] = [
    [false, 'function'],
    [true, 'caller'],
  ];
  return (
    <div class="source">
      <header>
        <code class="source-name" title={source.fn}>
          {source.fn}
        </code>
        <button
          type="button"
          class="source-edit"
          title="Start a patch from this function"
          onClick={() => editFunction(source.fn, source.stage)}
        >
          Edit
        </button>
        <Choice label="Whose source" options={subjects} value={ofCaller} choose={setOfCaller} />
        {summary.outcome && sides.length > 1 && (
          <Choice label="Mark changes against" options={baselines} value={baseline} choose={setBaseline} />
        )}
        <span class="source-status">
          In {asPicked(source.stage, [summary])}: {source.status}. <b>{verdict(source, baseline, sides)}</b>{' '}
          {source.caveat} <span class="source-sightings">{source.sightings}</span>
        </span>
      </header>
      <div class="source-text" ref={text} tabIndex={0}>
        <Body source={source} />
      </div>
    </div>
  );
}
