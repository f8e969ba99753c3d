// The tables and findings of the Outcome tab.

import { thousands } from '@lab/input';
import {
  bytesBySubflow,
  checkerFindings,
  counterRows,
  energyRows,
  expectationCount,
  flowCells,
  type FlowOutcome,
  linkRows,
  megabits,
  milliseconds,
  type Outcome,
  reasonRows,
  stagesInWords,
  subflowShares,
  unmetExpectations,
  verdictOf,
} from '@lab/scenario';
import type { ComponentChildren, VNode } from 'preact';
import { useState } from 'preact/hooks';

const FIRST_ROWS = 20;

/** A data centre has hundreds of links, so a long list waits to be asked for. */
function useFirst<Item>(items: Item[], what: string): [Item[], VNode | null] {
  const [isAll, showAll] = useState(false);
  if (isAll || items.length <= FIRST_ROWS) return [items, null];
  const more = (
    <button class="outcome-more" onClick={() => showAll(true)}>
      Show all {thousands(items.length)} {what}
    </button>
  );
  return [items.slice(0, FIRST_ROWS), more];
}

interface TableProps<Item> {
  what: string;
  /** A heading that starts with # is that of numbers. */
  head: string[];
  items: Item[];
  cells(item: Item): ComponentChildren[];
  /** A line across the table, under an item's row. */
  detail?(item: Item): ComponentChildren;
  foot?: string[];
}

function Table<Item>({ what, head, items, cells, detail, foot }: TableProps<Item>): VNode | null {
  const [shown, more] = useFirst(items, what);
  if (items.length === 0) return null;
  const align = (column: number): string => (head[column].startsWith('#') ? 'outcome-number' : '');
  const row = (values: ComponentChildren[]): VNode => (
    <tr>
      {values.map((value, column) => (
        <td class={align(column)}>{value}</td>
      ))}
    </tr>
  );
  return (
    <section class={`outcome-${what}`}>
      <table aria-label={what}>
        <thead>
          <tr>
            {head.map((title, column) => (
              <th class={align(column)}>{title.replace('#', '')}</th>
            ))}
          </tr>
        </thead>
        {shown.map((item) => (
          <tbody>
            {row(cells(item))}
            {detail && (
              <tr class="outcome-detail">
                <td colSpan={head.length}>{detail(item)}</td>
              </tr>
            )}
          </tbody>
        ))}
        {foot && <tfoot>{row(foot)}</tfoot>}
      </table>
      {more}
    </section>
  );
}

function verdict(flow: FlowOutcome): VNode {
  const { good, text } = verdictOf(flow);
  return good ? <span>{text}</span> : <span class="outcome-bad">✗ {text}</span>;
}

/** Many long paths are left to the tooltip. */
function details(flow: FlowOutcome): VNode {
  const { firstLink, longestGap, latency } = flow;
  const shares = bytesBySubflow(flow);
  const facts = [
    flow.stages.length > 0 && `on ${stagesInWords(flow)}`,
    shares && `bytes by subflow: ${shares}`,
    `longest gap ${milliseconds(longestGap)} ms`,
    latency !== null && `latency ${milliseconds(latency)} ms`,
    firstLink !== null && `first subflow on ${firstLink}`,
  ];
  return <span title={subflowShares(flow).join('\n')}>{facts.filter(Boolean).join(' · ')}</span>;
}

export const Flows = ({ flows, goodput, isUnfinished }: Outcome & { isUnfinished?: boolean }): VNode => (
  <Table
    what="flows"
    head={['flow', 'protocol', '#sent', '#replied', '#seconds', '#Mbit/s', 'result']}
    items={Object.entries(flows)}
    cells={([name, flow]) => [
      <b>{name}</b>,
      ...flowCells(flow),
      isUnfinished && !flow.complete && !flow.error ? 'under way' : verdict(flow),
    ]}
    detail={([, flow]) => details(flow)}
    foot={Object.keys(flows).length > 1 ? ['all', '', '', '', '', megabits(goodput), ''] : undefined}
  />
);

const plain = (what: string, head: string[], rows: string[][]): VNode => (
  <Table what={what} head={head} items={rows} cells={(row) => row} />
);

export const Links = (outcome: Outcome): VNode =>
  plain('links', ['link', '#packets', '#bytes', '#drops'], linkRows(outcome));

export const Energy = (outcome: Outcome): VNode =>
  plain('hosts', ['host', '#joules', '#screen', 'radios'], energyRows(outcome));

/** Those of `nstat` that have moved, on a stage that keeps them. */
export function Counters(outcome: Outcome): VNode {
  const [[counter, ...hosts], ...rows] = counterRows(outcome);
  return plain('counters', [counter, ...hosts.map((host) => `#${host}`)], rows);
}

export const Reasons = (outcome: Outcome): VNode =>
  plain('reasons', ['#first at', '#times', 'where', 'what', 'why'], reasonRows(outcome));

/** Those that are not met stand among the findings too. */
export const Expectations = (outcome: Outcome): VNode => (
  <Table
    what="expectations"
    head={[expectationCount(outcome)]}
    items={outcome.expectations}
    cells={({ met, expected }) => [
      <span class={met ? '' : 'outcome-bad'}>
        {met ? '✓' : '✗'} {expected}
      </span>,
    ]}
  />
);

export function Findings(outcome: Outcome): VNode {
  const findings = [...checkerFindings(outcome), ...unmetExpectations(outcome)];
  const [shown, more] = useFirst(findings, 'findings');
  return (
    <>
      {shown.map(({ title, lines }) => (
        <div class="outcome-finding">
          <b class="outcome-bad">{title[0].toUpperCase() + title.slice(1)}</b>
          {lines.map((line) => (
            <code>{line}</code>
          ))}
        </div>
      ))}
      {more}
    </>
  );
}
