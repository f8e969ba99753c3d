// A trace as a Mermaid flowchart of who calls whom: a box for each host, a node for each function, and an arrow for
// each caller, callee and pointer.

import { NO_PARENT } from '../recorder.ts';
import type { Trace } from '../trace.ts';

/** Mermaid refuses over 500 edges or 50,000 characters, unless the page that embeds it allows more. */
const MOST_ARROWS = 480;
const MOST_CHARACTERS = 48_000;
const LONGEST_LABEL = 80;

/** Calls of one function from another. Without a caller, there is only the node to draw. */
interface Arrow {
  host: string;
  caller: string | undefined;
  callee: string;
  via: string;
  count: number;
  depth: number;
}

/** Whatever Mermaid, Markdown or HTML could take for syntax becomes a character code. */
function escape(text: string): string {
  const short = text.length > LONGEST_LABEL ? `${text.slice(0, LONGEST_LABEL)}...` : text || ' ';
  return short.replace(/[^\w-]|^-|_(?!_*[a-z\d])/giu, (character) => `#${character.codePointAt(0)};`);
}

function arrowsOf(trace: Trace): Arrow[] {
  const { recorder } = trace;
  const parents = trace.parents();
  const depths = new Int32Array(recorder.length);
  const arrows = new Map<string, Arrow>();
  for (const id of trace.ids) {
    if (recorder.typeOf(id) !== 'call') continue;
    const caller = parents[id] === NO_PARENT ? undefined : recorder.nameOf(parents[id]);
    const depth = (depths[id] = caller === undefined ? 0 : depths[parents[id]] + 1);
    const [{ host }, callee, via] = [recorder.placeOf(id), recorder.nameOf(id), recorder.detailOf(id)];
    const key = `${host}\n${caller}\n${callee}\n${via}`;
    const arrow = arrows.get(key) ?? { host, caller, callee, via, count: 0, depth };
    arrow.count++;
    arrow.depth = Math.min(arrow.depth, depth);
    arrows.set(key, arrow);
  }
  return [...arrows.values()];
}

function draw(arrows: Arrow[]): string[] {
  const hosts = new Map<string, { nodes: Map<string, string>; lines: string[] }>();
  let serial = 0;
  for (const { host, caller, callee, via, count } of arrows) {
    const box = hosts.get(host) ?? { nodes: new Map<string, string>(), lines: [] };
    hosts.set(host, box);
    const node = (name: string): string => {
      if (box.nodes.has(name)) return box.nodes.get(name) as string;
      box.nodes.set(name, `f${++serial}`);
      return `f${serial}["${escape(name)}"]`;
    };
    if (caller === undefined) {
      if (!box.nodes.has(callee)) box.lines.push(node(callee));
      continue;
    }
    const label = [via && escape(via), count > 1 && `${count} times`].filter(Boolean).join(', ');
    box.lines.push(`${node(caller)} ${via ? '-.->' : '-->'}${label && `|"${label}"|`} ${node(callee)}`);
  }
  return [...hosts].flatMap(([host, { lines }], index) => [
    `  subgraph h${index + 1}["${escape(host)}"]`,
    '    direction LR',
    ...lines.map((line) => `    ${line}`),
    '  end',
  ]);
}

/** The lines of the diagram. If it would be too large the deepest calls go, and `leftOut` counts them. */
export function formatMermaid(trace: Trace): { lines: string[]; leftOut: number } {
  const all = arrowsOf(trace);
  const byDepth = all.toSorted((a, b) => a.depth - b.depth);
  for (let size = MOST_ARROWS; ; size -= 10) {
    const kept = new Set(byDepth.slice(0, size));
    const lines = ['flowchart LR', ...draw(all.filter((arrow) => kept.has(arrow)))];
    if (lines.join('\n').length > MOST_CHARACTERS) continue;
    const leftOut = byDepth.slice(size).reduce((sum, { count }) => sum + count, 0);
    if (leftOut > 0) lines.push(`  note["${leftOut} of the deepest calls are left out"]`);
    if (all.length === 0) lines.push('  note["no calls"]');
    return { lines, leftOut };
  }
}
