// The two call trees. They are one list of rows, of which only those in sight exist.

import type { VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { SideSummary } from '../../worker/loading.ts';
import type { Cursor, Page, Place, Stepper } from '../../worker/trees/stepper.ts';
import { whileBusy } from '../busy.ts';
import { milliseconds } from '../format.ts';
import { ReplayButton, useValues } from '../values.tsx';
import { useLoaded } from '../view.ts';
import type { Workbench } from '../workbench.ts';
import { type Hover, Tooltip } from './tooltip.tsx';
import { TreeRow } from './tree-row.tsx';
import './trees.css';

/** In pixels. Browsers have a limit to an element's height, so beyond TALLEST the scroll bar is to scale. */
const ROW_HEIGHT = 20;
const TALLEST = 4_000_000;

/** How long after a change of size a move of the scroll bar is taken to be the browser's, and not the user's. */
const MS_TO_SETTLE = 250;

type Scroll = Parameters<Stepper['page']>[1];

function Heading({
  summary: { title, stage = title },
  side,
  place,
  jump,
}: {
  summary: SideSummary;
  side: number;
  place: Place;
  jump(event: number): void;
}): VNode {
  return (
    <div class="tree-heading">
      <b>{title}</b>
      {stage !== title && (
        <span class="alias" title={`${title} is another name for ${stage}`}>
          = {stage}
        </span>
      )}
      {place.stage && place.stage !== stage && (
        <span class="running" title={`This call is run by ${place.stage}, which its host has been given`}>
          in {place.stage}
        </span>
      )}
      {place.event >= 0 && (
        <span class="where">
          {place.host} {place.thread} · {milliseconds(place.time)}
        </span>
      )}
      <nav class="stack" aria-label={`Call stack of ${title}, ${side === 0 ? 'left' : 'right'}`}>
        {place.stack.toReversed().map(({ fn, event }) => (
          <button key={event} type="button" class="link" data-fn={fn} onClick={() => jump(event)}>
            {fn}
          </button>
        ))}
      </nav>
    </div>
  );
}

function whyEmpty(sides: SideSummary[]): string {
  if (sides[0].isLong)
    return 'No call in this part of the run passes the filter. Step on, or back, to search the rest.';
  if (sides[0].capture) return 'A capture has packets, but no calls.';
  if (sides.every(({ script, events }) => script?.message && events === 0))
    return 'The script stopped before its first call.';
  return 'No call passes this filter.';
}

const callsOn = (side: number, page?: Page): number[] =>
  page?.lines.flatMap(({ cells, run }) => (!run && cells[side]?.type === 'call' ? cells[side].event : [])) ??
  [];

interface Props {
  workbench: Workbench;
  cursor: Cursor;
  /** The one side to draw, where there is no room for both. */
  only: number | null;
}

export function Trees({ workbench, cursor, only: wanted }: Props): VNode {
  const { engine, sides } = useLoaded();
  const only = sides.length > 1 ? wanted : null;
  const box = useRef<HTMLDivElement>(null);
  const [height, setHeight] = useState(0);
  const [page, setPage] = useState<Page & { cursor: number }>();
  const [hover, setHover] = useState<Hover | null>(null);
  /** Where we last put the scroll bar, what is left of a turn of the wheel, and when the size last changed. */
  const scrolled = useRef({ top: 0, rest: 0, resized: 0 }).current;
  const count = Math.max(1, Math.floor(height / ROW_HEIGHT));

  const values = useValues(
    (engine) =>
      Promise.all(
        sides.map((_, side) => {
          const calls = callsOn(side, page);
          // A side with no call in sight keeps up with the cursor.
          const events = calls.length > 0 ? calls : [cursor.places[side].event];
          return engine.callValues(side, events, events[events.length >> 1]);
        }),
      ),
    [page],
  );

  const fetchPage = (scroll?: Scroll): void =>
    void whileBusy(async () => {
      const fetched = await engine.page(count, scroll);
      if (engine === workbench.state.shown?.engine) setPage({ ...fetched, cursor: cursor.row });
      setHover(null);
    });

  useLayoutEffect(() => {
    const element = box.current as HTMLDivElement;
    const observer = new ResizeObserver(() => {
      scrolled.resized = performance.now();
      setHeight(element.clientHeight);
    });
    observer.observe(element);
    setHeight(element.clientHeight);
    return () => observer.disconnect();
  }, []);
  useLayoutEffect(() => void (height > 0 && fetchPage()), [engine, cursor, count, height > 0]);

  const hidden = page ? page.total - page.lines.length : 0;
  const range = Math.min(hidden * ROW_HEIGHT, TALLEST);
  useLayoutEffect(() => {
    const element = box.current as HTMLDivElement;
    if (!page || Math.round((element.scrollTop / range) * hidden) === page.first) return;
    element.scrollTop = hidden && (page.first / hidden) * range;
    scrolled.top = element.scrollTop;
  }, [page]);

  const depths = page?.lines.flatMap(({ cells }) => cells.flatMap((cell) => cell?.depth ?? [])) ?? [];
  // The cursor's row may take several lines, and then the rows above it give way.
  useLayoutEffect(() => {
    const rows = box.current?.firstElementChild as HTMLElement;
    const row = rows.querySelector<HTMLElement>('[aria-current]');
    if (row)
      rows.closest<HTMLElement>('.trees')?.style.setProperty('--cursor-height', `${row.offsetHeight}px`);
    rows.scrollTop = row ? Math.min(row.offsetTop, row.offsetTop + row.offsetHeight - height) : 0;
  });

  const onScroll = (): void => {
    const { scrollTop: top, clientHeight } = box.current as HTMLDivElement;
    // A change of size moves the scroll bar too, and must not take the cursor out of sight.
    if (clientHeight !== height || performance.now() - scrolled.resized < MS_TO_SETTLE) scrolled.top = top;
    if (Math.abs(top - scrolled.top) >= 1 && range > 0) fetchPage({ share: (scrolled.top = top) / range });
  };
  const onWheel = (event: WheelEvent): void => {
    if (event.ctrlKey) return;
    event.preventDefault();
    scrolled.rest +=
      event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? event.deltaY / ROW_HEIGHT : event.deltaY;
    const by = Math.trunc(scrolled.rest);
    scrolled.rest -= by;
    if (by !== 0) fetchPage({ by });
  };
  const onPoint = ({ target }: Event): void => {
    const name = (target as Element).closest<HTMLElement>('[data-fn]');
    const side = Number(name?.closest<HTMLElement>('[data-side]')?.dataset.side);
    setHover(
      name && {
        side,
        fn: name.dataset.fn ?? '',
        box: name.getBoundingClientRect(),
        zoom: name.currentCSSZoom ?? 1,
      },
    );
  };

  return (
    <section
      class="trees"
      aria-label="Call trees"
      data-only={only ?? undefined}
      style={{
        '--sides': only === null ? sides.length : 1,
        '--row': `${ROW_HEIGHT}px`,
        '--shallowest': depths.length > 0 ? Math.min(...depths) : 0,
      }}
      onMouseOver={onPoint}
      onFocusIn={onPoint}
      onMouseLeave={() => setHover(null)}
      onFocusOut={() => setHover(null)}
    >
      <div class="tree-headings">
        {sides.map((summary, side) => (
          <div key={side} data-side={side}>
            <Heading
              summary={summary}
              side={side}
              place={cursor.places[side]}
              jump={(event) => void workbench.move({ to: 'event', side, event })}
            />
          </div>
        ))}
      </div>
      <div class="tree-box" ref={box} tabIndex={0} onScroll={onScroll} onWheel={onWheel}>
        <div class="tree-rows" style={{ height: `${height}px` }}>
          {page?.lines.map((line, index) => (
            <TreeRow
              key={index}
              line={line}
              isCursor={line.row === page.cursor && !line.run}
              only={only}
              values={values?.map((answer) => answer?.calls)}
              workbench={workbench}
            />
          ))}
          {cursor.rows === 0 && <p class="empty">{whyEmpty(sides)}</p>}
        </div>
        <div style={{ height: `${range}px` }} />
      </div>
      {cursor.equal && cursor.rows > 0 && sides.length > 1 && (
        <span class="all-equal">Both make the same calls{cursor.cover && ' in this part'}</span>
      )}
      {values?.some((answer) => answer?.isFar) && <ReplayButton />}
      {hover && <Tooltip key={`${hover.side} ${hover.fn}`} {...hover} />}
    </section>
  );
}
