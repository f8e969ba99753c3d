// One skb: how it lies in memory at the cursor, and all that ever happens to it and to its clones and copies.

import type { SkbLayout } from '@lab/inspect';
import type { VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import type { SkbPicture } from '../../../worker/objects/skb.ts';
import { milliseconds } from '../../format.ts';
import { type SideProps, useQuery } from '../../view.ts';
import { Sheet } from '../objects/sheet.tsx';

interface Props extends SideProps {
  skb: number;
  choose(skb: number | null): void;
}

function dssText({ dss }: SkbLayout): string {
  if (!dss) return 'It carries no DSS mapping.';
  const { data_seq, subseq, data_len, data_fin } = dss.mapping;
  const numbers = `data_seq ${data_seq >>> 0}, subseq ${subseq >>> 0}, ${data_len} B`;
  return `DSS in the ${dss.place}: ${numbers}${data_fin ? ', DATA_FIN' : ''}`;
}

const fieldText = (name: string, value: number): string =>
  /flags|sacked/.test(name) ? `0x${value.toString(16)}` : name === 'when' ? milliseconds(value) : `${value}`;

const Layout = ({ layout }: { layout: SkbLayout }): VNode => (
  <>
    <div class="queues-parts">
      {layout.parts.map(({ name, bytes }) => (
        <span key={name} data-part={name} style={{ flexGrow: Math.sqrt(bytes) }}>
          {name} {bytes}
        </span>
      ))}
    </div>
    <p class="queues-dss">{dssText(layout)}</p>
    <div class="queues-parts queues-union">
      <small>cb union</small>
      {layout.cb.union.map(({ name, bytes, value }) => (
        <span key={name} data-member={name} aria-current={value !== null} title={`${bytes} bytes`}>
          {name}
          {value !== null && `: ${value}`}
        </span>
      ))}
    </div>
    <p class="queues-cb">
      <small>cb, {layout.cb.size} B:</small>
      {layout.cb.fields.map(({ name, bytes, value }) => (
        <span key={name} data-field={name} title={`${bytes} B`}>
          <small>{name}</small> {fieldText(name, value)}
        </span>
      ))}
    </p>
  </>
);

function Journey({ picture, spot, jump, choose }: Props & { picture: SkbPicture }): VNode {
  const { steps, earlier, later } = picture;
  const reached = steps.findLast(({ event }) => event <= spot.event);
  const list = useRef<HTMLOListElement>(null);
  useLayoutEffect(() => {
    list.current?.querySelector('[aria-current=true]')?.scrollIntoView({ block: 'nearest' });
  }, [reached?.event]);
  return (
    <ol class="queues-journey" aria-label="Journey" ref={list}>
      {earlier > 0 && <li>{earlier} earlier steps</li>}
      {steps.map((step) => (
        <li key={step.event} class={step.skb === picture.skb ? '' : 'relative'}>
          <button
            data-event={step.event}
            aria-current={step === reached}
            title={`skb ${step.skb} ${step.what}, in ${step.fn} at ${milliseconds(step.time)}`}
            onClick={() => {
              choose(step.skb);
              jump(step.event);
            }}
          >
            <b>{step.skb}</b> {step.what}
          </button>
        </li>
      ))}
      {later > 0 && <li>{later} later steps</li>}
    </ol>
  );
}

function summaryOf({ layout, made, origin }: SkbPicture, event: number): string {
  if (!layout) return event < made ? 'is not made yet' : 'has been freed';
  if (layout.dataref > 1) return `cloned: ${layout.dataref} skbs share this buffer`;
  return origin ? `own headers, over the data of ${origin}` : 'has its buffer to itself';
}

export function SkbSheet(props: Props): VNode | null {
  const { side, skb, spot, choose } = props;
  const picture = useQuery(
    async (engine) =>
      (await engine.followSkb(side, skb)) ? engine.skbAt(side, skb, spot.event) : (choose(null), null),
    [side, skb, spot.event],
  );
  if (picture === null) return null;
  return (
    <Sheet title={`skb ${skb}`} close={() => choose(null)}>
      {picture ? (
        <div class="queues-skb-sheet">
          <div>
            <h2>
              skb {picture.skb} <small>{summaryOf(picture, spot.event)}</small>
            </h2>
            {picture.layout && <Layout layout={picture.layout} />}
          </div>
          <Journey {...props} picture={picture} />
        </div>
      ) : (
        <h2>Following skb {skb}…</h2>
      )}
    </Sheet>
  );
}
