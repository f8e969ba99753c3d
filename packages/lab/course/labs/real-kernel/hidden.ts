// The student's kernel beside another recording, and in situations that nobody has recorded.

import { assert } from 'chai';
import type { Scenario } from 'mptcp-lab';
import { labSeed } from 'mptcp-lab/chai';
import { definePatch, type TcpSock } from 'mptcp-lab/kernel';
import { closes, restores, runOver, runUnchanged } from './judge.ts';
import { PLACES } from './places.ts';

const OTHER = 'v0.88/join';

const between = (label: string, least: number, most: number): number =>
  least + (labSeed(label) % (most - least + 1));

/** A transfer over two links, with this student's numbers. */
const transfer = (label: string, flow: object, loss = '0%'): Scenario => ({
  seed: labSeed(label),
  hosts: { client: {}, server: {} },
  links: {
    near: {
      between: ['client', 'server'],
      rate: '10Mbit',
      delay: `${between(`${label} near`, 5, 15)}ms`,
      loss,
    },
    far: { between: ['client', 'server'], rate: '5Mbit', delay: `${between(`${label} far`, 20, 40)}ms` },
  },
  flows: {
    flow: { client: 'client', server: 'server', send: between(`${label} size`, 30_000, 50_000), ...flow },
  },
});

describe('A real kernel', () => {
  it('connect (step 1): clears the socket that connects, whether it speaks MPTCP or not', () => {
    restores(PLACES.connect, OTHER);
    for (const protocol of ['mptcp', 'tcp']) {
      const left: number[] = [];
      const litterer = definePatch({
        name: 'litterer',
        wraps: (_, prev) => ({
          tcp_connect(sk: TcpSock): void {
            sk.lost_out = sk.retrans_out = between('litter', 1, 9);
            prev.tcp_connect(sk);
            left.push(sk.lost_out + sk.retrans_out);
            sk.lost_out = sk.retrans_out = 0;
          },
        }),
      });
      runOver(litterer, transfer('connect', { protocol }));
      assert(
        left.length > 0 && left.every((count) => count === 0),
        `A socket of a flow over ${protocol} had old counts of lost segments, and still has them after tcp_connect.`,
      );
    }
  });

  it("the SYN/ACK (step 2): leaves it to every SYN/ACK to raise its socket's largest window", () => {
    restores(PLACES.synAck, OTHER);
    for (const protocol of ['mptcp', 'tcp']) {
      const { trace } = runUnchanged(
        transfer('window', { protocol, rcvbuf: between('small buffer', 4000, 9000) }),
        `a transfer over ${protocol} with a small buffer`,
      );
      const calls = trace
        .on('client')
        .calls('tcp_rcv_synsent_state_process >> tcp_ack_update_window > tcp_sync_mss');
      assert(calls.length > 0, `The SYN/ACK of a flow over ${protocol} does not lead to the call.`);
    }
  });

  it('the third ACK (step 3): still probes a closed window as before', () => {
    closes(PLACES.thirdAck, OTHER);
    const reader = {
      rcvbuf: between('buffer', 12_000, 18_000),
      read_size: 8000,
      read_pause: `${between('pause', 1500, 2500)}ms`,
    };
    runUnchanged(transfer('probes', reader), 'a transfer to a slow reader');
  });

  it('sends the same packets over links that lose some [guard]', () => {
    runUnchanged(transfer('loss', { reply: 20_000 }, '3%'), 'a transfer with losses');
  });
});
