// The source of any function, table, structure or helper, by its name.

import type { VNode } from 'preact';
import { useRef } from 'preact/hooks';
import type { PanelProps } from './panel.ts';

export function LookupPanel({ workbench }: PanelProps): VNode {
  const { desk, catalogue } = workbench;
  const { patch } = desk.state;
  const { name = '', stage = patch?.base ?? 'refactored', entry, error } = desk.lookup.latest ?? {};
  const stages = new Set([
    ...catalogue.stages.flatMap((one) => [one.name, ...one.aliases]),
    patch?.stage ?? stage,
    stage,
  ]);
  const form = useRef<HTMLFormElement>(null);
  const ask = (event: Event): void => {
    event.preventDefault();
    const [word, chosen] = [...new FormData(form.current as HTMLFormElement).values()] as string[];
    if (word.trim()) void desk.lookup.show(word.trim(), chosen);
  };
  return (
    <div class="desk-report">
      <form class="bar" ref={form} key={`${name} ${stage}`} onSubmit={ask}>
        <input
          type="search"
          name="name"
          aria-label="Name to look up"
          placeholder="tcp_ack"
          defaultValue={name}
        />
        <select name="stage" aria-label="Stage to look in" onChange={ask}>
          {[...stages].map((one) => (
            <option selected={one === stage}>{one}</option>
          ))}
        </select>
        <button>Show</button>
        {entry?.isFunction && (
          <button type="button" onClick={() => void desk.editFunction(entry.name, stage)}>
            Start a patch from it
          </button>
        )}
      </form>
      {error && <p class="desk-bad">{error}</p>}
      {entry?.sections.map(({ heading, lines }) => (
        <>
          <h3>{heading}</h3>
          <div class="desk-listing">
            {lines.map(({ margin, text }) => (
              <>
                <span>{margin}</span>
                <code>{text}</code>
              </>
            ))}
          </div>
        </>
      ))}
    </div>
  );
}
