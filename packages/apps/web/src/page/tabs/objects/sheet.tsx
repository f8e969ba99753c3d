// Details, laid over a part of a view.

import type { ComponentChildren, VNode } from 'preact';

interface Props {
  title: string;
  close(): void;
  children: ComponentChildren;
}

export const Sheet = ({ title, close, children }: Props): VNode => (
  <section class="sheet" aria-label={title}>
    <button class="sheet-close" aria-label={`Close ${title}`} title="Close (Esc)" onClick={close}>
      ×
    </button>
    {children}
  </section>
);
