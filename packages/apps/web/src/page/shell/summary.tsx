// What `diff --stat` says: one line above the trees, which unfolds into a list. Each change leads to its place.

import type { Change, StatSection } from '@lab/trace';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { useQuery } from '../view.ts';
import type { Workbench } from '../workbench.ts';
import type { Commands } from './commands.ts';
import './summary.css';

/** So many changes of a section are listed until the rest is asked for. */
const FIRST_FEW = 3;

interface SectionProps {
  section: StatSection;
  go(change: Change): void;
}

function Section({ section: { kind, title, changes }, go }: SectionProps): VNode {
  const [isWhole, setWhole] = useState(false);
  return (
    <section data-kind={kind}>
      <h2>
        {title}
        {changes.length > FIRST_FEW && (
          <button type="button" class="link" onClick={() => setWhole(!isWhole)}>
            {isWhole ? 'fewer' : `${changes.length - FIRST_FEW} more`}
          </button>
        )}
      </h2>
      {(isWhole ? changes : changes.slice(0, FIRST_FEW)).map((change) => (
        <button
          key={change.text}
          type="button"
          class="change"
          title={`${change.text}\n@ ${change.place.host} ${change.place.within}`}
          onMouseDown={(event) => event.preventDefault()}
          onClick={() => go(change)}
        >
          <span class="counts">
            {change.before} → {change.after}
          </span>
          {change.text.replace('=>', '⇒')}
        </button>
      ))}
    </section>
  );
}

/** The worker answers one question at a time, and the trees are to come first. */
const afterTheTrees = (): Promise<void> => new Promise((resolve) => setTimeout(resolve));

export function Summary({ workbench, commands }: { workbench: Workbench; commands: Commands }): VNode {
  const summary = useQuery(
    (engine) => afterTheTrees().then(() => engine.summary()),
    [workbench.state.choice.filter],
  );
  const { sections = [], totals = [] } = summary ?? {};
  const isOpen = commands.layout.summary && sections.length > 0;
  const go = ({ place: { side, event } }: Change): void => void workbench.move({ to: 'event', side, event });
  const functions = sections.filter(({ label }) => label).map(({ size, label }) => `${size} ${label}`);
  const counts = totals
    .filter(({ before, after }) => before !== after)
    .map(({ name, before, after }) => `${name} ${before} → ${after}`);
  const gist = [...(functions.length > 0 ? [`functions: ${functions.join(', ')}`] : []), ...counts].join(
    ' · ',
  );
  return (
    <aside class="changes" aria-label="Summary of changes">
      <button
        type="button"
        class="gist"
        aria-expanded={isOpen}
        title={`${commands.all.summary.does} (${commands.all.summary.key})`}
        onMouseDown={(event) => event.preventDefault()}
        onClick={commands.all.summary.run}
      >
        <b>
          {isOpen ? '▾' : '▸'} What changed{workbench.state.cursor?.cover && ' in this part'}
        </b>
        {summary && (sections.length > 0 ? gist : 'no function, queue, lock or count')}
      </button>
      {isOpen && (
        <div class="change-list">
          <div>
            {sections.map((section) => (
              <Section key={section.kind} section={section} go={go} />
            ))}
          </div>
        </div>
      )}
    </aside>
  );
}
