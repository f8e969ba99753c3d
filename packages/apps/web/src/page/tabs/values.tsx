// A debugger's view of the cursor: the calls around it with their values, and the numbers of the call's connection.

import type { VNode } from 'preact';
import { CallValues, ReplayButton, useLastEvent, useValues } from '../values.tsx';
import type { SideProps } from '../view.ts';
import { NoRun } from './no-run.tsx';
import { fieldsIn, SockNumbers } from './sock-numbers.tsx';
import './values.css';

export function Values({ side, spot, summary, jump }: SideProps): VNode | null {
  const since = useLastEvent(spot.event);
  const frame = useValues((engine) => engine.frameAt(side, spot.event, since), [side, spot.event]);
  if (!summary.outcome) return <NoRun summary={summary} lacks="values" />;
  if (frame === undefined) return null;
  if (frame === null || frame.stack.length === 0) return <p class="empty">The cursor is in no function.</p>;

  const { stack, socks, focus, isFar } = frame;
  return (
    <div class="values" tabIndex={0}>
      {isFar && (
        <p class="empty">
          <ReplayButton />
        </p>
      )}
      {(!isFar || fieldsIn(socks).length > 0) && <SockNumbers socks={socks} focus={focus} />}
      <ol class="values-stack" aria-label="Calls around the cursor, the innermost first">
        {stack.map(({ event, fn, parameters, values }) => (
          <li key={event}>
            <button type="button" class="link" onClick={() => jump(event)}>
              {fn}
            </button>
            {values && <CallValues values={values} parameters={parameters} />}
          </li>
        ))}
      </ol>
    </div>
  );
}
