// What a script may do to a socket, on every stage.

import { drill, stages } from '@lab/api';
import { callPaths, despite } from '@lab/api/chai';
import { expect, use } from 'chai';
import { OWN_SCRIPTS } from './spoil.ts';

use(callPaths);

const ALL = stages().map(({ name }) => name);
const WITH_MPTCP = ALL.filter((name) => name !== 'tcp');

/** A server's handshake, with a statement before `listen` and a mark on the SYN/ACK. */
const accepting = (hasMptcp: boolean, before = '', mark = ''): string => `
  0  socket(..., SOCK_STREAM, IPPROTO_TCP) = 3
  +0 bind(3, ..., ...) = 0
  ${before}
  +0 listen(3, 5) = 0
  +0 < S 0:0(0) win 30000 <mss 1200${hasMptcp ? ', mp_capable far' : ''}> sock(3)
  +0 > ${mark} S. 0:0(0) ack 1 ${hasMptcp ? '<mss 1460, mp_capable near>' : '<...>'}
  +0.05 < . 1:1(0) ack 1 win 30000 ${hasMptcp ? '<mp_capable far near>' : ''}
  +0 accept(3, ..., ...) = 4`;

function passesOn(names: string[], text: string, options = {}): void {
  for (const stage of names) {
    const { message } = drill(text, { ...options, stage });
    expect(message, `${stage}: ${message}`).to.equal(null);
  }
}

describe('IP_TOS and IPV6_TCLASS', () => {
  const marking = (hasMptcp: boolean, option: string): string => `
    ${accepting(hasMptcp, `+0 setsockopt(3, ${option}, [0x13], 4) = 0`, '[tos 0x10]')}
    +0 getsockopt(4, ${option}, [0x10], [4]) = 0
    +0 setsockopt(4, SOL_TCP, TCP_NODELAY, [1], 4) = 0
    +0 write(4, ..., 10) = 10
    +0 > [tos 0x10] P. 1:11(10) ack 1 <...>
    +0 setsockopt(4, ${option}, [0x28], 4) = 0
    +0 write(4, ..., 10) = 10
    +0 > [tos 0x28] P. 11:21(10) ack 1 <...>`;

  it("mark a listener's SYN/ACK and its connection, leave the ECN bits out, and can be changed", () => {
    passesOn(ALL, marking(false, 'SOL_IP, IP_TOS'));
    passesOn(ALL, marking(false, 'SOL_IPV6, IPV6_TCLASS'), { ipVersion: 'ipv6' });
    passesOn(WITH_MPTCP, marking(true, 'SOL_IP, IP_TOS'));
  });

  it("mark a client's first subflow and its join", () => {
    passesOn(
      WITH_MPTCP,
      OWN_SCRIPTS['version-1.pkt']
        .replace('= 3\n', '= 3\n+0 setsockopt(3, SOL_IP, IP_TOS, [8], 4) = 0\n')
        .replaceAll('\n+0 > ', '\n+0 > [tos 0x08] '),
    );
  });

  it('each concern only their own version of IP', () => {
    passesOn(['tcp'], accepting(false, '+0 setsockopt(3, SOL_IP, IP_TOS, [8], 4) = 0', '[tos 0x00]'), {
      ipVersion: 'ipv6',
    });
    passesOn(['tcp'], accepting(false, '+0 setsockopt(3, SOL_IPV6, IPV6_TCLASS, [8], 4) = -1 ENOPROTOOPT'));
  });
});

describe('connect with AF_UNSPEC', () => {
  const DISCONNECT = '+0 connect(4, AF_UNSPEC, ...) = 0';
  const AFTERWARDS = `
    +0 ioctl(4, SIOCINQ, [0]) = 0
    +0 read(4, ..., 100) = -1 ECONNRESET
    +0 connect(4, ..., ...) = -1 EINVAL
    +0 close(4) = 0`;

  it('resets a TCP connection, and drops what was not read', () => {
    passesOn(
      ALL,
      `${accepting(false)}
      +0 < P. 1:51(50) ack 1 win 30000
      +0 > . 1:1(0) ack 51
      ${DISCONNECT}
      +0 > R. 1:1(0) ack 51
      ${AFTERWARDS}`,
    );
  });

  it('ends an MPTCP connection with MP_FASTCLOSE, and drops what was not read', () => {
    const text = `${accepting(true)}
      +0 write(4, ..., 10) = 10
      +0.05 < P. 1:51(50) ack 11 win 30000 <dss dack4=11 dsn4=1>
      ${DISCONNECT}
      +0.01 ioctl(4, SIOCINQ, [0]) = 0
      ${AFTERWARDS}`;
    for (const stage of WITH_MPTCP) {
      const result = drill(text, { stage });
      expect(result, stage).to.have.callPath('*tcp_disconnect >> mptcp_send_active_reset');
      expect(
        result.trace
          .events('packet')
          .map(({ labels }) => labels)
          .join(),
        stage,
      ).to.contain('MP_FASTCLOSE');
    }
  });

  it('gives a handshake up, so that its SYN is not sent again', () => {
    const text = `
      0  socket(..., SOCK_STREAM, IPPROTO_TCP) = 4
      +0 fcntl(4, F_SETFL, O_RDWR|O_NONBLOCK) = 0
      +0 connect(4, ..., ...) = -1 EINPROGRESS
      +0 > S 0:0(0) <...> sock(4)
      ${DISCONNECT}
      +5 read(4, ..., 100) = -1 ECONNRESET`;
    for (const stage of ALL) expect(drill(text, { stage }), stage).to.include({ message: null, packets: 1 });
  });

  it('stops a listener, whatever it has accepted', () => {
    const stops = '\n+0 connect(3, AF_UNSPEC, ...) = 0\n+0 accept(3, ..., ...) = -1 EINVAL';
    passesOn(ALL, accepting(false) + stops);
    passesOn(WITH_MPTCP, accepting(true) + stops);
  });
});

describe('add_addr_timeout', () => {
  it('spaces the repeats of an ADD_ADDR, which only an echo of that very address ends', () => {
    const announces = '> . 1:1(0) ack 1 <dss dack4=1 nocs, add_address address_id=1 addr[saddr1] hmac=auto>';
    const echo = (address: string): string =>
      `< . 1:1(0) ack 1 win 30000 <add_address address_id=1 addr[${address}] addr_echo>`;
    const text = `
      0  \`sysctl net.mptcp.add_addr_timeout=3; server.sh\`
      +0 socket(..., SOCK_STREAM, IPPROTO_MPTCP) = 3
      +0 bind(3, ..., ...) = 0
      +0 listen(3, 5) = 0
      +0 < S 0:0(0) win 30000 <mss 1200, mpcapable v1 flags[flag_h] nokey>
      +0 > S. 0:0(0) ack 1 <mss 1460, mpcapable v1 flags[flag_h] key[near]>
      +0.05 < . 1:1(0) ack 1 win 30000 <mpcapable v1 flags[flag_h] key[far=77, near]>
      +0 ${announces}
      +0 ${echo('other=inet_addr("203.0.113.9")')}
      +3 ${announces}
      +0 ${echo('saddr1')}
      +9 accept(3, ..., ...) = 4`;
    passesOn(WITH_MPTCP, text);
    for (const stage of WITH_MPTCP) expect(drill(text, { stage }).packets, stage).to.equal(7);
  });
});

describe('sameWireAs', () => {
  it('compares the results of two scripts, and takes one that has failed only when told to', () => {
    const text = OWN_SCRIPTS['retransmit.pkt'];
    const result = drill(text, { stage: 'tcp' });
    const failed = drill(text.replace('+0.25', '+0.2'), { stage: 'tcp' });
    expect(result).to.have.sameWireAs(drill(text, { stage: 'tcp' }));
    expect(result).not.to.have.sameWireAs(drill(text.replace('+0.05', '+0.051'), { stage: 'tcp' }));
    expect(() => expect(result).not.to.have.sameWireAs(failed)).to.throw('this script stopped at line 13');
    expect(result).not.to.have.sameWireAs(despite('mismatch', failed));
  });
});
