// Where the boxes go.

import { type EdgeLabel, Graph, type GraphLabel, layout, type NodeLabel } from '@dagrejs/dagre';
import type { Box } from './boxes.ts';
import type { Size } from './size.ts';

export interface Place extends Size {
  x: number;
  y: number;
  /** It has room for its first line only. */
  terse: boolean;
}

export interface Layout extends Size {
  places: Map<string, Place>;
}

const LINE_HEIGHT = 16;
const PADDING = 6;
const WIDTHS = { handle: 104, sock: 222 };
const MARGIN = { x: 8, y: 5 };
/** How far a box is to the right of the one that it stands beside, or beneath. */
const [BESIDE, BENEATH] = [32, 24];
/** With more arrows than this from one box, those that they lead to are terse. */
const MOST_IN_FULL = 4;

type Shape = Size & { key: string; parent?: string; terse: boolean };

/** All that a layout depends on. While it stays the same, nothing moves. */
export function shapesOf(boxes: Box[]): Shape[] {
  const children = (key?: string): number => boxes.filter(({ parent }) => parent?.key === key).length;
  return boxes.map(({ key, kind, parent, lines }) => {
    const isHandle = kind === 'socket' || kind === 'vacancy' || kind === 'spacer';
    const terse = !isHandle && children(parent?.key) > MOST_IN_FULL;
    const height = PADDING + LINE_HEIGHT * (isHandle ? 2 : terse ? 1 : lines.length);
    return { key, parent: parent?.key, terse, height, width: isHandle ? WIDTHS.handle : WIDTHS.sock };
  });
}

/** For a narrow pane. A sock stands beside its handle, and what hangs from it goes beneath it, as in an outline. */
export function layOutNarrow(shapes: Shape[]): Layout {
  const places = new Map<string, Place>();
  let y = MARGIN.y;
  const put = ({ key, width, height, terse }: Shape, x: number): void => {
    const children = shapes.filter(({ parent }) => parent === key);
    const isHandle = width === WIDTHS.handle;
    places.set(key, {
      x,
      y: isHandle ? y + ((children[0]?.height ?? height) - height) / 2 : y,
      width,
      height,
      terse,
    });
    if (!isHandle) y += height + MARGIN.y;
    for (const child of children) put(child, x + (isHandle ? width + BESIDE : BENEATH));
  };
  for (const root of shapes) if (!root.parent) put(root, MARGIN.x);
  const width = MARGIN.x + Math.max(0, ...[...places.values()].map((place) => place.x + place.width));
  return { width, height: y, places };
}

export function layOut(shapes: Shape[]): Layout {
  const graph = new Graph<GraphLabel, NodeLabel, EdgeLabel>();
  graph.setGraph({
    rankdir: 'LR',
    nodesep: 8,
    edgesep: 0,
    ranksep: BESIDE,
    marginx: MARGIN.x,
    marginy: MARGIN.y,
  });
  for (const { key, width, height } of shapes) graph.setNode(key, { width, height });
  for (const { key, parent } of shapes) if (parent) graph.setEdge(parent, key, {});
  // A forest has no crossings to remove, and left alone the boxes stay in the order of their making.
  if (shapes.length > 0) layout(graph, { disableOptimalOrderHeuristic: true });
  const places = shapes.map(({ key, width, height, terse }): [string, Place] => {
    const { x = 0, y = 0 } = graph.node(key);
    return [key, { x: x - width / 2, y: y - height / 2, width, height, terse }];
  });
  const { width = 0, height = 0 } = graph.graph();
  return { width, height, places: new Map(places) };
}
