import { drill } from '@lab/api';
import { expect } from 'chai';

/** The host has shut down, has had its FIN acknowledged, and has closed. */
const CLOSED = `
0    socket(..., SOCK_STREAM, IPPROTO_TCP) = 3
+0   bind(3, ..., ...) = 0
+0   listen(3, 1) = 0
+0   < S 0:0(0) win 30000 <mss 1000>
+0   > S. 0:0(0) ack 1 <...>
+.1  < . 1:1(0) ack 1 win 30000
+0   accept(3, ..., ...) = 4
+0   shutdown(4, SHUT_WR) = 0
+0   > F. 1:1(0) ack 1
+.1  < . 1:1(0) ack 2 win 30000
+0   close(4) = 0
`;

describe('a socket that is closed in FIN_WAIT2 leaves a time-wait sock, which', () => {
  const passes = (rest) => {
    const result = drill(CLOSED + rest, { stage: 'tcp' });
    expect(result.ok, result.message).to.equal(true);
    expect(result.trace.calls('tcp_close > tcp_time_wait')).to.have.length(1);
  };

  it('acknowledges the FIN, and then a repeat of it', () =>
    passes(
      '+59 < F. 1:1(0) ack 2 win 30000\n+0 > . 2:2(0) ack 2\n+59 < F. 1:1(0) ack 2 win 30000\n+0 > . 2:2(0) ack 2\n',
    ));

  it('resets the connection if data comes', () =>
    passes('+1 < P. 1:11(10) ack 2 win 30000\n+0 > R 2:2(0)\n'));

  it('answers a probe', () => passes('+1 < . 0:0(0) ack 2 win 30000\n+0 > . 2:2(0) ack 1\n'));

  it('is gone after tcp_fin_timeout', () => passes('+61 < F. 1:1(0) ack 2 win 30000\n+0 > R 2:2(0)\n'));

  it('is gone after a RST', () =>
    passes('+1 < R 1:1(0) win 0\n+1 < F. 1:1(0) ack 2 win 30000\n+0 > R 2:2(0)\n'));
});
