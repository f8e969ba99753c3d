// The tables and findings of the Outcome tab.

import type { FlowOutcome, Outcome } from '@lab/lab';
import { milliseconds, thousands, verdictOf } from '@lab/lab/wording';
import type { ComponentChildren, VNode } from 'preact';
import { useState } from 'preact/hooks';

const FIRST_ROWS = 20;
const WIDEST_PATHS = 100;

const megabits = (rate: number): string => (rate / 1e6).toFixed(2);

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
function details({ subflows, firstLink, longestGap, latency }: FlowOutcome): VNode {
  const paths = subflows.map(({ links, bytes }) => `${links.join('+')} ${thousands(bytes)}`);
  const named = paths.join(', ');
  const shares =
    named.length <= WIDEST_PATHS ? named : subflows.map(({ bytes }) => thousands(bytes)).join(' + ');
  const facts = [
    shares && `bytes by subflow: ${shares}`,
    `longest gap ${milliseconds(longestGap)} ms`,
    latency !== null && `latency ${milliseconds(latency)} ms`,
    firstLink !== null && `first subflow on ${firstLink}`,
  ];
  return <span title={paths.join('\n')}>{facts.filter(Boolean).join(' · ')}</span>;
}

export const Flows = ({ flows, goodput }: Outcome): VNode => (
  <Table
    what="flows"
    head={['flow', 'protocol', '#sent', '#replied', '#seconds', '#Mbit/s', 'result']}
    items={Object.entries(flows)}
    cells={([name, flow]) => [
      <b>{name}</b>,
      flow.protocol,
      thousands(flow.sent),
      thousands(flow.replied),
      flow.seconds.toFixed(3),
      flow.seconds > 0 ? megabits(flow.goodput) : '',
      verdict(flow),
    ]}
    detail={([, flow]) => details(flow)}
    foot={Object.keys(flows).length > 1 ? ['all', '', '', '', '', megabits(goodput), ''] : undefined}
  />
);

export const Links = ({ links }: Outcome): VNode => (
  <Table
    what="links"
    head={['link', '#packets', '#bytes', '#drops']}
    items={Object.entries(links)}
    cells={([name, { packets, bytes, drops }]) => [name, ...[packets, bytes, drops].map(thousands)]}
  />
);

export const Energy = ({ energy }: Outcome): VNode => (
  <Table
    what="hosts"
    head={['host', '#joules', '#screen', 'radios']}
    items={Object.entries(energy)}
    cells={([host, { total, screen, radios }]) => [
      host,
      total.toFixed(2),
      screen.toFixed(2),
      Object.entries(radios)
        .map(([link, joules]) => `${link} ${joules.toFixed(2)}`)
        .join(', '),
    ]}
  />
);

export const Reasons = ({ reasons }: Outcome): VNode => (
  <Table
    what="reasons"
    head={['#first at', '#times', 'where', 'what', 'why']}
    items={reasons}
    cells={({ seconds, count, where, kind, reason }) => [
      seconds.toFixed(3),
      thousands(count),
      where,
      kind,
      reason,
    ]}
  />
);

/** Those that are not met stand among the findings too. */
export const Expectations = ({ expectations }: Outcome): VNode => (
  <Table
    what="expectations"
    head={[`${expectations.filter(({ met }) => met).length} of ${expectations.length} expectations met`]}
    items={expectations}
    cells={({ met, expected }) => [
      <span class={met ? '' : 'outcome-bad'}>
        {met ? '✓' : '✗'} {expected}
      </span>,
    ]}
  />
);

const stackLine = (label: string, calls: string[]): string[] =>
  calls.length > 0 ? [`${label}: ${calls.join(' > ')}`] : [];

export function Findings({ violations, stalls, expectations }: Outcome): VNode {
  const findings = [
    ...violations.map(({ rule, host, seconds, object, message, stacks }) => [
      `Violation of ${rule} on ${host} at ${seconds.toFixed(6)} s: ${object}: ${message}`,
      ...Object.entries(stacks).flatMap(([label, calls]) => stackLine(label, calls)),
    ]),
    ...stalls.map(({ host, task, waitsFor, socket, why, stack }) => [
      `Stall: ${task} on ${host} sleeps for ${waitsFor}${socket ? ` on ${socket}` : ''}`,
      `why: ${why}`,
      ...stackLine('in', stack),
    ]),
    ...expectations.flatMap(({ met, expected, actual }) =>
      met ? [] : [[`Not as expected: ${expected}`, ...actual]],
    ),
  ];
  const [shown, more] = useFirst(findings, 'findings');
  return (
    <>
      {shown.map(([title, ...lines]) => (
        <div class="outcome-finding">
          <b class="outcome-bad">{title}</b>
          {lines.map((line) => (
            <code>{line}</code>
          ))}
        </div>
      ))}
      {more}
    </>
  );
}
