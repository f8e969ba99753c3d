// All that is known of one sock.

import type { VNode } from 'preact';
import type { SockPicture } from '../../../worker/objects/picture.ts';
import type { FrameAnswer } from '../../../worker/values.ts';
import { ReplayButton } from '../../values.tsx';
import { fieldsIn, SockNumber } from '../sock-numbers.tsx';
import { sockName, spinlockName } from './boxes.ts';
import { Sheet } from './sheet.tsx';

interface Props {
  sock: SockPicture;
  /** The same sock where the cursor came from. */
  before?: SockPicture;
  /** It has the sock's numbers, once they have come. */
  frame?: FrameAnswer | null;
  close(): void;
}

const fieldsOf = (sock: SockPicture): Record<string, string | null | undefined> => ({
  stage: sock.stage,
  local: sock.local,
  peer: sock.remote,
  'lock owner': sock.owner,
  [spinlockName(sock)]: sock.spinlock,
  'also locked by': sock.coveredBy ? `the lock of sock ${sock.coveredBy}` : null,
  'socket->state': sock.socket?.state,
  'socket->ops': sock.socket?.ops,
  ...sock.pointers,
});

export function SockSheet({ sock, before, frame, close }: Props): VNode {
  const old = fieldsOf(before ?? sock);
  const numbers = frame?.socks.find(({ id }) => id === sock.id);
  return (
    <Sheet title={sockName(sock)} close={close}>
      <h2>
        {sockName(sock)} <small>{sock.state}</small>
      </h2>
      {frame?.isFar && <ReplayButton />}
      {numbers && (
        <dl class="objects-numbers">
          {fieldsIn([numbers]).map((field) => (
            <div key={field} data-field={field}>
              <dt>{field}</dt>
              <dd>
                <SockNumber sock={numbers} field={field} />
              </dd>
            </div>
          ))}
        </dl>
      )}
      <dl class="objects-fields">
        {Object.entries(fieldsOf(sock)).map(
          ([name, value]) =>
            value && (
              <div key={name} data-field={name}>
                <dt>{name}</dt>
                <dd class={value === old[name] ? '' : 'changed'}>{value}</dd>
              </div>
            ),
        )}
      </dl>
    </Sheet>
  );
}
