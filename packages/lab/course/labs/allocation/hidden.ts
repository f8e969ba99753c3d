// Lab 6's hidden checks: handshakes that settle other values for each student, and the listener's other options.

import type { Scenario } from 'mptcp-lab';
import { labSeed } from 'mptcp-lab/chai';
import { assertCarried, assertInherited, assertSameWire, SETTLED } from './checks.ts';

const pick = (label: string, least: number, most: number): number =>
  least + (labSeed(label) % (most - least + 1));

/** Neither end has the usual window scale, and the link has another MTU. */
const unusual = (sysctl: Record<string, number> = {}): Scenario => ({
  seed: labSeed('transfer'),
  hosts: {
    client: { sysctl: { tcp_rmem: `4096 87380 ${2 ** pick('client scale', 17, 19)}`, ...sysctl } },
    server: { sysctl: { tcp_rmem: `4096 87380 ${2 ** pick('server scale', 20, 21)}` } },
  },
  links: { wire: { between: ['client', 'server'], mtu: pick('mtu', 700, 1400) } },
  flows: { talk: { client: 'client', server: 'server', send: pick('send', 5000, 15_000), reply: '10kB' } },
});

describe('late allocation, hidden', () => {
  for (const topic of Object.keys(SETTLED))
    it(`the client carries over ${topic}, whatever they are`, () => {
      assertCarried(unusual(), topic);
      assertCarried(unusual({ tcp_sack: 0, tcp_timestamps: 0 }), topic);
    });

  it('the server hands accept() the other options of the listener too [guard]', () => {
    assertInherited([
      ['SO_SNDBUF', pick('send buffer', 20_000, 90_000)],
      ['SO_KEEPALIVE', 1],
      ['TCP_KEEPIDLE', pick('idle', 10, 900)],
      ['TCP_USER_TIMEOUT', pick('timeout', 5000, 90_000)],
    ]);
  });

  it('the peer cannot tell on a link with another MTU [guard]', () => {
    for (const host of ['server', 'client'] as const) assertSameWire(host, unusual());
  });
});
