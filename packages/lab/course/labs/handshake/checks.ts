// Lab 2's checks: a scripted flood, and a visitor who comes when the table is full.

import { assert } from 'chai';
import { run, Script, type ScriptSegment, type SocketInfo, type Trace } from 'mptcp-lab';
import patch from './patch.ts';

export const MAX_REQUESTS = 4;
/** A script numbers its peers, each of which has its own port. This one comes when the table is full. */
export const LATE = MAX_REQUESTS;

export const requestsKept = (trace: Trace): number =>
  trace.calls('inet_reqsk_alloc').length - trace.calls('reqsk_free').length;

export const connections = (script: Script): SocketInfo[] =>
  script.host.sockets().filter(({ role }) => role !== 'listener');

export function explained(lesson: string, steps: () => void): void {
  try {
    steps();
  } catch (error) {
    assert.fail(`${lesson}\n${(error as Error).message}`);
  }
}

export function knock(script: Script, subflow: number, syn: ScriptSegment = {}): void {
  script.inject({ flags: 'S', subflow, ...syn });
  explained(`SYN number ${subflow + 1} needs a SYN/ACK: a server cannot tell a visitor from the flood.`, () =>
    script.expectSegment({ flags: 'S.', subflow, ack: (syn.seq ?? 0) + 1 }),
  );
}

/** A listener whose table is full, and which has answered one more SYN unless that is null. */
export function flooded(syn: ScriptSegment | null = {}, seed = 1): { script: Script; listener: number } {
  const script = new Script({ stage: 'tcp', patch, seed });
  const listener = script.call(function* (sys) {
    const fd = yield* sys.socket();
    yield* sys.bind(fd, '0.0.0.0', 80);
    yield* sys.listen(fd);
    return fd;
  });
  for (let peer = 0; peer < MAX_REQUESTS; peer++) knock(script, peer);
  if (syn) knock(script, LATE, syn);
  const kept = requestsKept(script.trace);
  assert(
    kept === MAX_REQUESTS,
    `After ${LATE + 1} SYNs the host holds ${kept} requests, not ${MAX_REQUESTS}. The first SYNs get one each; a later one must leave nothing behind.`,
  );
  return { script, listener };
}

/** Ends the late peer's handshake, and returns the accepted descriptor. */
export function complete(script: Script, listener: number): number {
  const accepting = script.start((sys) => sys.accept(listener));
  script.inject({ subflow: LATE });
  assert(
    connections(script).length === 1,
    'The ACK returned your cookie, and no sock was made. Its seq and ack_seq are each one beyond a SYN.',
  );
  assert(accepting.done, 'There is a sock, but accept still sleeps. In which queue does it look?');
  return script.finish(accepting);
}

describe('SYN cookies', () => {
  it('answers every SYN, and keeps only four requests [2 points]', () => {
    const { script } = flooded();
    for (let peer = LATE + 1; peer < 12; peer++) knock(script, peer);
    const kept = requestsKept(script.trace);
    assert(
      kept === MAX_REQUESTS,
      `After 12 SYNs the host should hold ${MAX_REQUESTS} requests, and holds ${kept}. Is the request of each cookie freed?`,
    );
    assert(
      connections(script).length === 0,
      'A SYN should make no sock, and one did. That is worse than a request: only the ACK proves anything.',
    );
  });

  it('still serves the peers in the table, and uses the room that they leave', () => {
    const { script } = flooded();
    script.inject({ subflow: 0 });
    assert(
      connections(script).length === 1,
      "The first peer's ACK should make a sock, and made none. Has it lost its request to a later peer?",
    );
    knock(script, LATE + 1);
    assert(
      requestsKept(script.trace) === MAX_REQUESTS,
      'A handshake has ended, so the next SYN should get a request. Count those that exist, not those ever made.',
    );
  });

  it('turns a returned cookie into a connection that carries data both ways [3 points]', () => {
    const { script, listener } = flooded();
    const fd = complete(script, listener);
    assert(
      requestsKept(script.trace) === MAX_REQUESTS,
      'The rebuilt request should be gone once there is a sock, and is still there. Which function frees it?',
    );
    explained(
      "The new sock's numbers, window or route are off. What did openRequest take from the ACK, or leave at 0? Did syn_recv_sock make the sock?",
      () => {
        script.inject({ subflow: LATE, len: 100 });
        script.expectQueue('tcp', 'receive', [100]);
        script.expectSegment({ subflow: LATE, seq: 1, ack: 101 });
        script.call((sys) => sys.send(fd, 'hello'));
        script.expectSegment({ subflow: LATE, seq: 1, len: 5 });
      },
    );
  });

  it('resets an ACK whose cookie is made up, or is that of another SYN [2 points]', () => {
    const first = flooded();
    complete(first.script, first.listener);
    const stolen = connections(first.script)[0].snd_una;
    // The host has sent the last peer nothing, so its `ack` is the number on the wire.
    const forgeries: [string, ScriptSegment][] = [
      ['a made-up number', { subflow: LATE, ack: 123457 }],
      ["the cookie, but not its SYN's sequence number", { subflow: LATE, seq: 5001 }],
      ["another port's cookie", { subflow: LATE + 1, seq: 1, ack: stolen }],
    ];
    for (const [what, ack] of forgeries) {
      const { script } = flooded();
      script.inject(ack);
      assert(
        connections(script).length === 0,
        `The host made a sock for an ACK with ${what}. So a flood of ACKs gets full socks, with no handshake at all.`,
      );
      assert(
        requestsKept(script.trace) === MAX_REQUESTS,
        `An ACK with ${what} should leave nothing behind, and has left a request. Check before you allocate.`,
      );
      explained('The listener resets an ACK that is not for it.', () => script.expectSegment({ flags: 'R' }));
    }
  });

  it("remembers the peer's MSS in the cookie, rounded down to one in the table", () => {
    for (const [mss, len] of [
      [1460, 1460],
      [1400, 1300],
      [600, 536],
    ]) {
      const { script, listener } = flooded({ mss });
      const fd = complete(script, listener);
      script.start((sys) => sys.send(fd, new Uint8Array(3000)));
      explained(`The SYN offered an MSS of ${mss}. The ACK does not repeat that, so the cookie must.`, () =>
        script.expectSegment({ subflow: LATE, len }),
      );
    }
  });

  it('does not take the handshake for a round trip of no time', () => {
    const { script, listener } = flooded();
    const fd = complete(script, listener);
    script.call((sys) => sys.send(fd, 'hello'));
    script.wait('900ms');
    assert(
      script.trace.calls('tcp_retransmit_skb').length === 0,
      'With no round trip measured, a sock waits 3 s before it repeats data, and yours was quicker. When did the rebuilt request think that its SYN/ACK left? See the end of step 4.',
    );
  });

  it('promises nothing in the SYN/ACK that it will have forgotten by the ACK', () => {
    const optionBytes: number[] = [];
    const onPacket = ({ point, bytes }: { point: string; bytes: Uint8Array }): void => {
      const tcp = bytes.subarray(20);
      if (point === 'sent' && tcp[13] === 0x12) optionBytes.push(4 * (tcp[12] >> 4) - 20);
    };
    const visit = { client: 'client', server: 'server', protocol: 'tcp', send: 100, reply: 5000 } as const;
    const { ok } = run(
      {
        // A sock with no window would be probed for ever.
        until: '10s',
        hosts: { client: {}, server: {} },
        links: { wire: { between: ['client', 'server'] } },
        flows: Object.fromEntries([...'abcdef'].map((name) => [name, visit])),
      },
      { stage: 'tcp', patch, onPacket },
    );
    const onlyMss = optionBytes.map((size) => size === 4);
    assert(
      String(onlyMss.slice(0, 6)) === String([false, false, false, false, true, true]),
      `Six clients connect at once, and their SYN/ACKs have [${optionBytes}] bytes of options. The last two are cookies, which can agree to an MSS (4 bytes) and no more: who would remember a window scale?`,
    );
    assert(
      ok,
      'All six clients should get their replies, and some did not. Does the sock of a cookie have the same options and window as its SYN/ACK?',
    );
  });

  it('agrees to no ECN in a cookie [edition 2]', () => {
    const ECE = 0x40;
    const agreed: boolean[] = [];
    const visit = { client: 'client', server: 'server', protocol: 'tcp', send: 100 } as const;
    run(
      {
        until: '25ms',
        hosts: { client: { sysctl: { tcp_ecn: 1 } }, server: {} },
        links: { wire: { between: ['client', 'server'] } },
        flows: Object.fromEntries([...'abcde'].map((name) => [name, visit])),
      },
      {
        stage: 'tcp',
        patch,
        onPacket({ point, bytes }) {
          const flags = bytes[20 + 13];
          if (point === 'sent' && (flags & ~ECE) === 0x12) agreed.push((flags & ECE) !== 0);
        },
      },
    );
    assert(
      String(agreed) === String([true, true, true, true, false]),
      `Five SYNs ask for ECN. The four with a request should get it and the cookie should not, but the SYN/ACKs say [${agreed}]. See \`ecn_ok\` in step 2.`,
    );
  });
});
