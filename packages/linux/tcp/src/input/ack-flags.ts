// What the ACK in hand has shown. Each step of `tcp_ack` adds its findings, and the later ones act on them.

/** The segment has data or a FIN, or changes the window: it was sent for a reason of its own. */
export const FLAG_NOT_DUP = 0x01;
/** It acknowledges something new, and some of that was sent twice. */
export const FLAG_SND_UNA_ADVANCED = 0x02;
export const FLAG_RETRANS_DATA_ACKED = 0x04;
/** Its SACK blocks report a segment for the first time, or one that has arrived twice. */
export const FLAG_DATA_SACKED = 0x08;
export const FLAG_DSACKING_ACK = 0x10;
/** A segment has arrived that was sent only once, and before `high_seq`. */
export const FLAG_ORIG_SACK_ACKED = 0x20;
/** It asks for a segment that the peer had SACKed. */
export const FLAG_SACK_RENEGING = 0x40;
/** It echoes a router's mark of congestion. */
export const FLAG_ECE = 0x80;

/** Linux passes these from function to function. */
export class AckInHand {
  flag = 0;
  ack_seq = 0;
  /** `snd_una` and `fackets_out` before it came. */
  prior_snd_una = 0;
  prior_fackets = 0;
  /** The packets that it has taken off the write queue. */
  acked = 0;
  /** The round trip of the first segment that it has SACKed; Infinity if there is none to time. */
  sack_rtt = Infinity;

  reset(ack_seq: number, prior_snd_una: number, prior_fackets: number): void {
    this.flag = this.acked = 0;
    this.ack_seq = ack_seq;
    this.prior_snd_una = prior_snd_una;
    this.prior_fackets = prior_fackets;
    this.sack_rtt = Infinity;
  }

  has(flags: number): boolean {
    return (this.flag & flags) !== 0;
  }

  /** It repeats the last ACK, which a receiver does when a segment comes beyond a gap (RFC 5681, section 2). */
  get is_dupack(): boolean {
    return this.ack_seq === this.prior_snd_una && !this.has(FLAG_NOT_DUP);
  }
}
