import type { VNode } from 'preact';

interface Props {
  /** Selects the element around it whose height is shared out. */
  within: string;
  /** The smallest share that either part keeps. */
  least: number;
  /** Hears the share of the part above. */
  drag(share: number): void;
}

/** The free part of a bar, by which that is dragged up and down. */
export function Grip({ within, least, drag }: Props): VNode {
  const onPointerMove = (event: PointerEvent): void => {
    const grip = event.currentTarget as HTMLElement;
    if (!grip.hasPointerCapture(event.pointerId)) return;
    const { top, height } = (grip.closest(within) as HTMLElement).getBoundingClientRect();
    drag(Math.max(least, Math.min(1 - least, (event.clientY - top) / height)));
  };
  return (
    <span
      class="spacer grip"
      title="Drag to share the height"
      onPointerDown={(event) => event.currentTarget.setPointerCapture(event.pointerId)}
      onPointerMove={onPointerMove}
    />
  );
}
