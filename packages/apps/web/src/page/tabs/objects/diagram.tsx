// Draws the boxes and their arrows.

import type { VNode } from 'preact';
import { useContext, useLayoutEffect, useMemo, useRef } from 'preact/hooks';
import { ProjectorContext } from '../../view.ts';
import type { Box, Fact } from './boxes.ts';
import { layOut, layOutNarrow, type Place, shapesOf } from './layout.ts';
import { useSize } from './size.ts';

interface Props {
  boxes: Box[];
  changes: Set<string>;
  /** The key of the box that the cursor's call is about. */
  focus: string;
  choose(sock: number): void;
}

/**
 * Text is 13 px. Rather than draw it below 12, the diagram scrolls. It may be smaller to fit a phone's width, and on
 * a projector, which has magnified it already.
 */
const SCALES = { least: 12 / 13, leastOnPhone: 0.8, leastProjected: 2 / 3, most: 1.35 };
/** The width of three columns, side by side and as an outline. */
const WIDTHS = { wide: 628, narrow: 398 };

function Arrow({ from, to, parent }: { from: Place; to: Place; parent: Box['parent'] }): VNode {
  const [x1, y1, x2, y2] = [from.x + from.width, from.y + from.height / 2, to.x, to.y + to.height / 2];
  const bend = (x1 + x2 - 6) / 2;
  const isBeneath = x2 < x1;
  const path = isBeneath
    ? `M${from.x + 9},${from.y + from.height} V${y2} H${x2 - 6}`
    : `M${x1},${y1} C${bend},${y1} ${bend},${y2} ${x2 - 6},${y2}`;
  return (
    <g class={`objects-arrow ${parent?.loose ? 'loose' : ''}`}>
      <path d={path} />
      <polygon points={`${x2},${y2} ${x2 - 7},${y2 - 4} ${x2 - 7},${y2 + 4}`} />
      {parent?.label && (
        <text x={x1 + 5} y={y1 - 5}>
          {parent.label}
        </text>
      )}
    </g>
  );
}

function BoxBody({ box, terse, changes }: { box: Box; terse: boolean; changes: Set<string> }): VNode {
  const lock = box.lines.flat().find(({ name }) => name === 'lock');
  const shown: Fact[][] = terse ? [box.lines[0]] : box.lines;
  return (
    <>
      {shown.map((line, index) => (
        <div key={index} class="objects-line">
          {terse && lock && <span data-fact="lock" role="img" aria-label={lock.text} title={lock.text} />}
          {line.map(({ name, text, label }) => (
            <>
              {label && <span class="objects-label">{label}</span>}
              <span data-fact={name} title={text} class={changes.has(`${box.key} ${name}`) ? 'changed' : ''}>
                {text}
              </span>
            </>
          ))}
        </div>
      ))}
    </>
  );
}

export function Diagram({ boxes, changes, focus, choose }: Props): VNode {
  const shapes = shapesOf(boxes);
  const [room, measured] = useSize();
  const isNarrow = room.width < WIDTHS.wide * SCALES.least;
  const { width, height, places } = useMemo(
    () => (isNarrow ? layOutNarrow : layOut)(shapes),
    [JSON.stringify(shapes), isNarrow],
  );
  const least = useContext(ProjectorContext)
    ? SCALES.leastProjected
    : Math.min(SCALES.least, Math.max(SCALES.leastOnPhone, (room.width - 2) / WIDTHS.narrow));
  const allowed = (scale: number): number => Math.min(Math.max(scale, least), SCALES.most);
  // The scale allows for three columns even while there are two, so that it holds still as a connection grows.
  const widest = allowed((room.width - 2) / Math.max(width, isNarrow ? WIDTHS.narrow : WIDTHS.wide));
  // The frame asks for the height of that scale, and may be given less.
  const scale = allowed(Math.min(widest, (room.height - 2) / height));
  const svg = useRef<SVGSVGElement>(null);
  useLayoutEffect(() => {
    const [place, frame] = [places.get(focus), svg.current?.parentElement];
    if (!place || !frame) return;
    const into = (scroll: number, start: number, length: number, window: number): number =>
      Math.min(Math.max(scroll, (start + length + 4) * scale - window), (start - 4) * scale);
    frame.scrollTop = into(frame.scrollTop, place.y, place.height, frame.clientHeight);
    frame.scrollLeft = into(frame.scrollLeft, place.x, place.width, frame.clientWidth);
  }, [focus, places, scale]);

  const placeOf = (key: string): Place => places.get(key) as Place;
  const drawn = boxes.filter(({ kind }) => kind !== 'spacer');
  return (
    <div class="objects-frame" ref={measured} style={{ height: `${Math.ceil(height * widest) + 2}px` }}>
      <svg ref={svg} width={width * scale} height={height * scale} viewBox={`0 0 ${width} ${height}`}>
        {drawn.map(
          ({ key, parent }) =>
            parent &&
            !parent.hidden && (
              <Arrow key={`to-${key}`} from={placeOf(parent.key)} to={placeOf(key)} parent={parent} />
            ),
        )}
        {drawn.map((box) => {
          const { key, kind, sock, parent } = box;
          const { terse, ...place } = placeOf(key);
          const Tag = sock ? 'button' : 'div';
          return (
            <foreignObject key={key} {...place}>
              <Tag
                class={`objects-box ${changes.has(key) ? 'new' : ''}`}
                data-key={key}
                data-kind={kind}
                data-role={sock?.role}
                data-parent={parent?.key}
                aria-current={key === focus}
                onClick={sock && (() => choose(sock.id))}
              >
                <BoxBody box={box} terse={terse} changes={changes} />
              </Tag>
            </foreignObject>
          );
        })}
      </svg>
    </div>
  );
}
