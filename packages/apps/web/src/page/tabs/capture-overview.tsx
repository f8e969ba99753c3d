// Beside a capture's ladder: its faults, what was verified, and its connections.

import type { VNode } from 'preact';
import type { CaptureOverview } from '../../worker/capture.ts';

interface OverviewProps {
  overview: CaptureOverview;
  /** The one that the ladder shows; empty for all. */
  connection: string;
  choose(connection: string): void;
  showPacket(index: number): void;
}

const More = ({ count }: { count: number }): VNode | null =>
  count > 0 ? <p>And {count} more, which mptcp-lab packets lists.</p> : null;

export function Overview({ overview, connection, choose, showPacket }: OverviewProps): VNode {
  const { contents, verdict, faults, checks, notes, connections, more } = overview;
  return (
    <aside class="capture-overview">
      <p>{contents}</p>
      <p class={`capture-verdict ${faults.length > 0 ? 'bad' : ''}`}>{verdict}</p>
      {faults.map(({ index, frame, subflow, message }) => (
        <button class="capture-fault" onClick={() => showPacket(index)}>
          <b>
            ✕ Frame {frame} ({subflow}):
          </b>{' '}
          {message}
        </button>
      ))}
      <More count={more.faults} />
      {checks.length > 0 && (
        <table>
          <tr>
            <td />
            <th>verified</th>
            <th>wrong</th>
            <th>not verified</th>
          </tr>
          {checks.map(({ name, verified, wrong, unverified }) => (
            <tr>
              <th scope="row">{name}</th>
              <td>{verified}</td>
              <td>{wrong}</td>
              <td>{unverified}</td>
            </tr>
          ))}
        </table>
      )}
      {notes.map((note) => (
        <p class="capture-note">{note}</p>
      ))}
      {connections.map(({ name, title, subflows }) => (
        <button
          class="capture-connection"
          title={name === connection ? 'Show all frames' : 'Show only this connection'}
          aria-pressed={name === connection}
          onClick={() => choose(name === connection ? '' : name)}
        >
          <b>
            {name}: {title}
          </b>
          {subflows.map((subflow) => (
            <span>
              {subflow.name} {subflow.from} → {subflow.to}
            </span>
          ))}
        </button>
      ))}
      <More count={more.connections} />
    </aside>
  );
}
