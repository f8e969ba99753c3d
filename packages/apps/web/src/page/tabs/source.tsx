// The source of the function at the cursor, with what this stage has changed in it.

import type { ListedPart, MarkedPart } from '@lab/inspect';
import type { VNode } from 'preact';
import { useLayoutEffect, useMemo, useRef } from 'preact/hooks';
import type { Baseline, FunctionSource } from '../../worker/source.ts';
import { type SideProps, useLoaded, useQuery } from '../view.ts';
import { Choice, sharedState } from './choice.tsx';
import { lazyLibrary } from './library.ts';
import { NoRun } from './no-run.tsx';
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

function Part({ marked, sought }: { marked: MarkedPart; sought: string[] }): VNode {
  const { part, former, lines } = marked;
  const syntax = useSyntax();
  const [now, before] = useMemo(
    () => [part, former].map((one) => (one && syntax ? syntax.highlight(one.text) : [])),
    [part?.text, former?.text, syntax],
  );
  const { label, file, line } = (part ?? former) as ListedPart;
  return (
    <section class="source-part">
      <h3>
        {part ? label : `gone: ${label}`}
        <span class="source-file">{`${file.replace(/^packages\/linux\//, '')}:${line}`}</span>
      </h3>
      {lines.map(({ sign, index }) => {
        const tokens = (sign === '-' ? before : now)[index] ?? [];
        const text = tokens.map((token) => token.text).join('');
        const here = sign !== '-' && makesCall(text, sought);
        return (
          <div class={`source-line ${SIGNS[sign][0]} ${here ? 'here' : ''}`}>
            <span class="source-number">{sign === '-' ? '' : `${here ? '▸' : ''}${line + index}`}</span>
            <span class="source-sign">{SIGNS[sign][1]}</span>
            <code style={{ '--indent': `${Math.max(0, text.search(/\S/))}ch` }}>
              {tokens.map(({ text, classes }) => (classes ? <span class={classes}>{text}</span> : text))}
            </code>
          </div>
        );
      })}
    </section>
  );
}

function verdict({ since, against }: FunctionSource, baseline: Baseline): string {
  if (!since) return '';
  if (baseline === 'before') return `${since} since ${against}.`;
  return `${{ New: 'Not in', Changed: 'Differs from', Unchanged: 'The same as in' }[since]} ${against}.`;
}

export function Source({ side, spot, summary }: SideProps): VNode {
  const [baseline, setBaseline] = useBaseline();
  const [ofCaller, setOfCaller] = useCaller();
  const { sides } = useLoaded();
  const source = useQuery(
    (engine) => engine.sourceAt(side, spot.event, baseline, ofCaller),
    [side, spot.event, baseline, ofCaller],
  );
  const syntax = useSyntax();
  const text = useRef<HTMLDivElement>(null);

  // It shows the line that the cursor is on, or else the first change.
  useLayoutEffect(() => {
    const box = text.current;
    const line =
      box?.querySelector<HTMLElement>('.here') ?? box?.querySelector<HTMLElement>('.added, .removed');
    if (!box) return;
    const isBelow = line && line.offsetTop + 3 * line.offsetHeight > box.clientHeight;
    box.scrollTop = isBelow ? line.offsetTop - box.clientHeight / 3 : 0;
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
        <Choice label="Whose source" options={subjects} value={ofCaller} choose={setOfCaller} />
        {summary.outcome && sides.length > 1 && (
          <Choice label="Mark changes against" options={baselines} value={baseline} choose={setBaseline} />
        )}
        <span class="source-status">
          In {source.stage}: {source.status}. <b>{verdict(source, baseline)}</b> {source.caveat}{' '}
          <span class="source-sightings">{source.sightings}</span>
        </span>
      </header>
      <div class="source-text" ref={text} tabIndex={0}>
        {source.parts.map((marked) => (
          <Part marked={marked} sought={source.sought} />
        ))}
      </div>
    </div>
  );
}
