// The Outcome tab: what `run` reports of one side, and its files.

import { thousands } from '@lab/input';
import type { Outcome as Result } from '@lab/scenario';
import type { VNode } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import type { FileFormat } from '../../worker/files.ts';
import { whileBusy } from '../busy.ts';
import { save, stemOf } from '../save.ts';
import { type SideProps, useLoaded } from '../view.ts';
import { NoRun } from './no-run.tsx';
import { Counters, Energy, Expectations, Findings, Flows, Links, Reasons } from './outcome-parts.tsx';
import './outcome.css';

const FILES: { format: FileFormat; label: string; ending: string; hint: string }[] = [
  { format: 'pcap', label: 'pcap', ending: 'pcap', hint: 'each packet as its host sent it, for Wireshark' },
  { format: 'jsonl', label: 'JSON Lines', ending: 'jsonl', hint: 'one event a line' },
  {
    format: 'perfetto',
    label: 'Perfetto',
    ending: 'perfetto.json',
    hint: "for Perfetto's viewer",
  },
];

function Downloads({ side, summary }: Pick<SideProps, 'side' | 'summary'>): VNode {
  const { engine, run } = useLoaded();
  const trace = summary.isLong ? 'the part of the trace that the trees cover' : 'the whole trace';
  // Tied to the run, since a download may outlast it.
  const [state, setState] = useState<{ of?: object; writing?: FileFormat; failure?: string }>({});
  const { writing, failure } = state.of === run ? state : ({} as typeof state);

  async function download(format: FileFormat, ending: string): Promise<void> {
    setState({ of: run, writing: format });
    try {
      const file = await engine.exportFile(side, format);
      if (file)
        save(file, `${stemOf(summary.title)}${summary.isLong && format !== 'pcap' ? '-part' : ''}.${ending}`);
      setState({});
    } catch (error) {
      setState({ of: run, failure: (error as Error).message });
    }
  }

  return (
    <span class="outcome-files">
      {failure && (
        <span class="outcome-bad" role="alert">
          Not saved: {failure}
        </span>
      )}
      {FILES.filter(({ format }) => format !== 'pcap' || summary.outcome).map(
        ({ format, label, ending, hint }) => (
          <button
            title={`Download ${format === 'pcap' ? '' : `${trace}, `}${hint}`}
            aria-label={`Download ${label}`}
            onClick={() => writing ?? void whileBusy(() => download(format, ending))}
          >
            {writing === format ? '…' : '↓'} {label}
            {summary.isLong && format !== 'pcap' && ' of this part'}
          </button>
        ),
      )}
    </span>
  );
}

function Fingerprints({ own, other }: { own: Result; other?: Result | null }): VNode {
  const KINDS = [
    ['wire', 'Wire', 'A hash of every packet that was sent, and when'],
    ['app', 'Applications', 'A hash of what the applications saw'],
  ] as const;
  return (
    <p class="outcome-prints">
      {KINDS.filter(([kind]) => own.fingerprints[kind]).map(([kind, label, hint]) => {
        const isSame = own.fingerprints[kind] === other?.fingerprints[kind];
        return (
          <span data-kind={kind} title={hint}>
            <span class="outcome-faint">{label}</span>
            <code>{own.fingerprints[kind]}</code>
            <span class={isSame ? '' : 'outcome-differs'}>
              {other && (isSame ? '= the same as the other side' : '≠ differs from the other side')}
            </span>
          </span>
        );
      })}
    </p>
  );
}

function Report({ side, summary }: Pick<SideProps, 'side' | 'summary'>): VNode {
  const { outcome, events, warnings, script, isLong, isUnfinished } = summary;
  const beside = useLoaded().sides[1 - side];
  const other = beside?.isUnfinished ? null : beside?.outcome;
  return (
    <div class="outcome">
      <header>
        {isUnfinished && <strong class="outcome-verdict outcome-faint">So far</strong>}
        {outcome && !isUnfinished && (
          <strong class={`outcome-verdict ${outcome.ok ? '' : 'outcome-bad'}`}>
            {outcome.ok ? '✓ ok' : '✗ failed'}
          </strong>
        )}
        <span {...(!isLong && { 'data-events': events, title: `${thousands(events)} events in the trace` })}>
          {outcome
            ? `${thousands(outcome.packets)} packets in ${outcome.seconds.toFixed(3)} s`
            : `${thousands(events)} events`}
        </span>
        <Downloads side={side} summary={summary} />
      </header>
      {script?.message && (
        <pre class="outcome-script">
          Line {script.line}: {script.message}
        </pre>
      )}
      {[...(script ? [] : warnings), ...(outcome?.notes ?? [])].map((warning) => (
        <p class="outcome-warning">Note: {warning}</p>
      ))}
      {outcome ? (
        <>
          <Findings {...outcome} />
          {!isUnfinished && <Fingerprints own={outcome} other={other} />}
          <Flows {...outcome} isUnfinished={isUnfinished} />
          <Reasons {...outcome} />
          <Expectations {...outcome} />
          <Counters {...outcome} />
          <Links {...outcome} />
          <Energy {...outcome} />
        </>
      ) : (
        <NoRun summary={summary} lacks="flows or checks to report" />
      )}
    </div>
  );
}

/** Nothing here follows the cursor, so a step draws none of it again. */
export const Outcome = ({ side, summary }: SideProps): VNode =>
  useMemo(() => <Report side={side} summary={summary} />, [side, summary]);
