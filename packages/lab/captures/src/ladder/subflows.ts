// Sorts segments into subflows by their headers alone, and learns what their sequence numbers count from.

import {
  type CapturedSegment,
  formatEndpoint,
  get32,
  type Segment,
  seqAdd,
  TCPHDR_ACK,
  TCPHDR_RST,
  TCPHDR_SYN,
  TCPOPT_TIMESTAMP,
} from '@lab/wire';
import { type End, isNear, Subflow } from './ends.ts';
import { learnOptions } from './learn.ts';

/** So many of the last SYNs to a server are searched for the one that an answer belongs to. */
const MOST_WAITING = 256;

interface Opening {
  end: End;
  stamp: number | null;
}

const from = ({ saddr, source }: Segment): string => formatEndpoint(saddr, source);
const to = ({ daddr, dest }: Segment): string => formatEndpoint(daddr, dest);

function stampOf({ options }: Segment, which: 'value' | 'echo'): number | null {
  const option = options.find(([kind, length]) => kind === TCPOPT_TIMESTAMP && length === 10);
  return option ? get32(option, which === 'value' ? 2 : 6) : null;
}

/** Whether a SYN belongs to what an end has sent so far. If not, the four-tuple is being used again. */
function continues(end: End, { flags, seq, ack_seq }: Segment): boolean {
  if (flags & TCPHDR_ACK && (end.isn === null || end.irs === seqAdd(ack_seq, -1))) return true;
  if (end.isnFrom === 'syn') return end.isn === seq;
  // The SYN was captured late, or it crosses the peer's.
  const isn = end.isn ?? end.peer.irs;
  return isn === null ? end.peer.isnFrom === 'syn' : isNear(isn, seq) && ((isn - seq) | 0) >= 0;
}

export class Subflows {
  /** In the order of their first packets. */
  readonly all: Subflow[] = [];
  /** By four-tuple, its own half first. */
  private readonly ends = new Map<string, End>();
  /** The SYNs that have had no answer, by where they went. */
  private readonly unanswered = new Map<string, Opening[]>();

  /** Takes in the next segment, and returns the end that has sent it. */
  add(segment: CapturedSegment): End {
    const { flags, seq, ack_seq } = segment;
    const [source, destination] = [from(segment), to(segment)];
    const key = `${source} ${destination}`;
    let end = this.ends.get(key);
    if (flags & TCPHDR_ACK && flags & (TCPHDR_SYN | TCPHDR_RST)) end = this.answer(segment, end);
    const former = end;
    if (!end || (flags & TCPHDR_SYN && !continues(end, segment))) {
      end = this.open(segment);
      [end.former, end.peer.former, end.peer.name] = [former, former?.peer, destination];
      this.ends.set(`${destination} ${source}`, end.peer);
    }
    this.ends.set(key, end);
    // A straggler of the four-tuple's former use.
    if (!(flags & TCPHDR_SYN) && !isNear(end.lastSeq, seq) && end.former && isNear(end.former.lastSeq, seq))
      end = end.former;

    const { peer, subflow } = end;
    if (flags & TCPHDR_SYN) end.correctIsn(seq, 'syn');
    if ((flags & (TCPHDR_SYN | TCPHDR_ACK)) === TCPHDR_SYN && peer.isnFrom !== 'syn') {
      subflow.ends = [end, peer];
      this.wait(destination, { end, stamp: stampOf(segment, 'value') });
    }
    [end.name, end.lastSeq] = [source, seq];
    end.isn ??= peer.irs ?? seqAdd(seq, -1);
    // Unless one direction is known to be shifted, the peer's own word is the safer: a capture may lack an ACK.
    const trusted = !(flags & TCPHDR_SYN) && peer.irs === end.isn;
    if (flags & TCPHDR_ACK) end.irs ??= (trusted ? peer.isn : null) ?? seqAdd(ack_seq, -1);
    learnOptions(end, segment);
    return end;
  }

  /** The end that has sent a segment, given the segment as it reached the other. */
  senderOf(arrived: Segment): End | undefined {
    const [source, destination] = [from(arrived), to(arrived)];
    const opening = this.unanswered.get(destination)?.find(({ end }) => end.isn === arrived.seq);
    return opening?.end ?? this.ends.get(`${destination} ${source}`)?.peer;
  }

  /** Without a SYN to tell, the server is taken to have the lower port. */
  private open({ flags, source, dest }: Segment): End {
    const subflow = new Subflow();
    this.all.push(subflow);
    const isServer = flags & TCPHDR_SYN ? (flags & TCPHDR_ACK) !== 0 : source < dest;
    return subflow.ends[Number(isServer)];
  }

  private wait(server: string, opening: Opening): void {
    const waiting = this.unanswered.get(server) ?? [];
    if (waiting.push(opening) > MOST_WAITING) waiting.shift();
    this.unanswered.set(server, waiting);
  }

  /**
   * Behind a NAT an answer has another four-tuple. Its ACK tells the SYN; or if that is shifted too, its turn and
   * the timestamp that it echoes.
   */
  private answer(segment: Segment, known: End | undefined): End | undefined {
    if (known && known.isn !== null) return known;
    const waiting = this.unanswered.get(from(segment)) ?? [];
    const echo = stampOf(segment, 'echo');
    let opener = known?.peer ?? waiting.find(({ end }) => end.isn === seqAdd(segment.ack_seq, -1))?.end;
    if (!opener && segment.flags & TCPHDR_SYN) {
      opener = waiting.findLast(({ end, stamp }) => stamp === echo && end.peer.isn === null)?.end;
      if (opener) opener.subflow.isGuessed = true;
    }
    this.unanswered.set(
      from(segment),
      waiting.filter(({ end }) => end !== opener),
    );
    return opener?.peer;
  }
}
