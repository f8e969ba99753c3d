// Socks' sequence numbers, windows and timers, with what has changed since the cursor's last place.

import type { VNode } from 'preact';
import type { SockValues } from '../../worker/values.ts';
import './values.css';

const MEANINGS: Record<string, string> = {
  snd_una: 'The first byte that is not yet acknowledged',
  snd_nxt: 'The first byte that is not yet sent',
  write_seq: 'The first byte that is not yet written',
  rcv_nxt: 'The first byte that is not yet received',
  copied_seq: 'The first byte that is not yet read',
  ack_seq: 'The first byte of the connection that is not yet received',
  wnd_end: "The right edge of the peer's window, which all subflows share",
  rcv_wnd_sent: 'The furthest right edge that a subflow has offered',
  snd_wnd: "The peer's window, in bytes",
  rcv_wnd: 'The window that we last offered, in bytes',
  packets_out: 'Segments that are sent and not acknowledged',
  snd_cwnd: 'The congestion window, in segments',
  snd_ssthresh: 'The congestion window at which slow start ends',
  icsk_ca_state: 'The state of congestion control',
  srtt: 'The smoothed round trip',
  icsk_rto: 'The retransmission timeout',
  icsk_retransmit_timer: 'When it will send again, or probe',
  icsk_delack_timer: 'When a delayed ACK is due',
  sk_timer: 'When the timer for keepalive and FIN_WAIT2 will fire',
  last_snd: 'The subflow that the scheduler keeps to',
  snd_burst: 'For how many more bytes it keeps to it',
  cb_flags: 'What has been left to the task that owns the msk',
  flags: 'What has been left to the worker',
  retransmit_timer: 'When the msk will send its oldest data again',
  tout_timer: 'When the msk will give up',
  map_seq: "Where the mapping that is in force starts, in the connection's numbers",
  map_data_len: 'How many bytes that mapping covers',
  stale_count: "How many of the msk's timeouts have passed without an ACK on this subflow",
  stale: 'Whether the scheduler avoids it for that reason',
  backup: 'Whether the peer wants it as a backup',
  request_bkup: 'Whether we want it as a backup',
};

/** A changed value has the old one before it. */
export function SockNumber({ sock: { fields, before }, field }: { sock: SockValues; field: string }): VNode {
  const [old, value] = [before?.[field], fields[field]];
  if (!before || old === value || value === undefined) return <span>{value}</span>;
  return (
    <mark class="number-changed">
      {old !== undefined && <span class="number-old">{old} → </span>}
      {value}
    </mark>
  );
}

/** Every field that one of the socks has, in a fixed order. */
export const fieldsIn = (socks: SockValues[]): string[] =>
  Object.keys(MEANINGS).filter((field) => socks.some(({ fields }) => field in fields));

export function SockNumbers({ socks, focus }: { socks: SockValues[]; focus: number | null }): VNode {
  const fields = fieldsIn(socks);
  if (fields.length === 0)
    return <p class="empty">This call is about no connected sock, so there are no numbers.</p>;
  return (
    <table class="sock-numbers" aria-label="Numbers of the connection's socks">
      <thead>
        <tr>
          <td />
          {socks.map(({ id, role }) => (
            <th key={id} scope="col" aria-current={id === focus}>
              {role} {id}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {fields.map((field) => (
          <tr key={field} data-field={field}>
            <th scope="row" title={MEANINGS[field]}>
              {field}
            </th>
            {socks.map((sock) => (
              <td key={sock.id}>
                <SockNumber sock={sock} field={field} />
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}
