// The ladder of a dropped capture. Every client is on the left, and every server on the right.

import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { CaptureRow } from '../../worker/capture.ts';
import { useQuery } from '../view.ts';
import { Overview } from './capture-overview.tsx';
import { Fields } from './packets-details.tsx';
import { PENS } from './packets-rung.tsx';
import { ROW, useRowWindow } from './packets-window.ts';
import './capture.css';

function Row({ row, isPicked, pick }: { row: CaptureRow; isPicked: boolean; pick(): void }): VNode {
  const { index, position, nanoseconds, subflow, headline, numbers, notes, faults, fromClient, pen } = row;
  const remark = notes.join(' · ');
  return (
    <div
      class={`packets-row ${isPicked ? 'current' : ''} ${fromClient === false ? 'leftwards' : 'rightwards'} pen-${pen % PENS}`}
      style={{ top: `${position * ROW}px` }}
      data-packet={index}
      aria-current={isPicked}
    >
      <button
        class="packets-send"
        title={[headline, ...numbers, ...notes, ...faults].join('\n')}
        onClick={pick}
      >
        <span class="packets-time capture-place">
          <span>{row.frame}</span> {(nanoseconds / 1e6).toFixed(3)}
        </span>
        <span class="packets-subflow">
          <b>{subflow}</b>
        </span>
        <span class="packets-span">
          <span class="packets-label">
            {subflow ? <b>{headline}</b> : headline} {faults.length > 0 ? <em>{remark}</em> : <i>{remark}</i>}{' '}
            {numbers.join(' · ')}
          </span>
          {subflow && <span class="packets-arrow" style={{ left: 0, width: '100%' }} />}
        </span>
      </button>
    </div>
  );
}

function Details({ index, close }: { index: number; close(): void }): VNode {
  const fields = useQuery((engine) => engine.captureFields(index), [index]) ?? [];
  const frame = useQuery((engine) => engine.captureRows('', index, 1), [index])?.[0].frame ?? '';
  return (
    <section class="packets-details" aria-label={`Frame ${frame}`}>
      <header>
        <b>Frame {frame}</b>
        <button class="packets-close" aria-label="Close" onClick={close}>
          ×
        </button>
      </header>
      <Fields fields={fields} />
    </section>
  );
}

export function CaptureView(): VNode {
  const [connection, setConnection] = useState('');
  const [picked, setPicked] = useState(-1);
  const [isOpen, setOpen] = useState(false);
  const overview = useQuery((engine) => engine.captureOverview(), []);
  const { count = null, current = -1 } =
    useQuery((engine) => engine.capturePlace(connection, picked), [connection, picked]) ?? {};
  const { scroller, first, wanted } = useRowWindow(count, current);
  const rows =
    useQuery((engine) => engine.captureRows(connection, first, wanted), [connection, first, wanted]) ?? [];
  const pick = (index: number): void => {
    setPicked(index);
    setOpen(true);
  };

  return (
    <div class="capture" onKeyDown={({ key }) => key === 'Escape' && setOpen(false)}>
      <div class="packets">
        <div class="packets-head">
          <span class="packets-time capture-place">
            <span>frame</span> ms
          </span>
          <span>subflow</span>
          <span class="packets-span">
            <b style={{ left: 0 }}>client</b>
            <b style={{ right: 0 }}>server</b>
          </span>
        </div>
        <div class="packets-rows" {...scroller}>
          {count === 0 && <p class="empty">The capture has no frames.</p>}
          <div class="packets-sheet" style={{ height: `${(count ?? 0) * ROW}px` }}>
            <div class="packets-lines">
              <i style={{ left: 0 }} />
              <i style={{ left: '100%' }} />
            </div>
            {rows.map((row) => (
              <Row key={row.index} row={row} isPicked={row.index === picked} pick={() => pick(row.index)} />
            ))}
          </div>
        </div>
        {isOpen && <Details index={picked} close={() => setOpen(false)} />}
      </div>
      {overview && (
        <Overview
          overview={overview}
          connection={connection}
          choose={setConnection}
          showPacket={(index) => {
            setConnection('');
            pick(index);
          }}
        />
      )}
    </div>
  );
}
