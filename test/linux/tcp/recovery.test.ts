// Loss recovery, against scripted peers. Segments have 100 bytes, and a round trip takes 40 ms.

import { drill } from '@lab/api';
import { expect } from 'chai';

const SACK = 'mss 100,sackOK,nop,nop';
const NO_SACK = 'mss 100';
const STAMPS = 'mss 112,sackOK,TS val 1 ecr 0';

/** Runs a script on a connection that the host has accepted as descriptor 4. */
function holds(script, { sysctl, options = SACK, syn = 'S', synack = 'S.' } = {}) {
  const stamp = options.includes('TS') ? '<nop,nop,TS val 2 ecr 500>' : '';
  const { ok, trace, line, message } = drill(
    `0 socket(..., SOCK_STREAM, IPPROTO_TCP) = 3
    +0 bind(3, ..., ...) = 0
    +0 listen(3, 1) = 0
    +0 < ${syn} 0:0(0) win 9000 <${options}>
    +0 > ${synack} 0:0(0) ack 1 <${stamp ? `mss 1460,${options.includes('sackOK') ? 'sackOK' : 'nop,nop'},TS val 500 ecr 1` : '...'}>
    +.04 < . 1:1(0) ack 1 win 9000 ${stamp}
    +0 accept(3, ..., ...) = 4
    ${script}`,
    { stage: 'tcp', sysctl },
  );
  expect(ok, `line ${line}: ${message}`).to.equal(true);
  return trace;
}

const write = (bytes) => `+0 write(4, ..., ${bytes}) = ${bytes}\n`;
const flight = (bytes) => `${write(bytes)} +0 > P. 1:${bytes + 1}(${bytes}) ack 1\n`;
const ack = (after, upTo, blocks = '') =>
  `+${after} < . 1:1(0) ack ${upTo} win 9000 ${blocks && `<nop,nop,sack ${blocks}>`}\n`;
const resent = (after, seq, flags = '.') => `+${after} > ${flags} ${seq}:${seq + 100}(100) ack 1\n`;
const info = (fields, after = 0) =>
  `+${after} %{\n${Object.entries(fields)
    .map(([name, value]) => `assert tcpi_${name} == ${value}`)
    .join('\n')}\n}%\n`;
const [OPEN, DISORDER, CWR, RECOVERY, LOSS] = [0, 1, 2, 3, 4];

describe('fast recovery', () => {
  it('lets a new segment out for each of the first two duplicate ACKs (RFC 3042)', () => {
    holds(
      `${write(1300)} +0 > . 1:1001(1000) ack 1
      ${ack(0.04, 1)} +0 > . 1001:1101(100) ack 1
      ${ack(0, 1)} +0 > . 1101:1201(100) ack 1
      ${info({ ca_state: DISORDER, snd_cwnd: 10 })}
      ${ack(0, 1)} ${resent(0, 1)} ${info({ ca_state: RECOVERY, snd_ssthresh: 5 })}`,
      { options: NO_SACK },
    );
  });

  it('repairs the next hole for a partial ACK, and without SACK outlasts high_seq by one ACK (RFC 6582)', () => {
    holds(
      `${flight(600)} ${ack(0.04, 1)} ${ack(0, 1)} ${ack(0, 1)} ${resent(0, 1)}
      ${ack(0.04, 201)} ${resent(0, 201)}
      ${ack(0.04, 601)} ${info({ ca_state: RECOVERY })}
      ${write(100)} +0 > P. 601:701(100) ack 1
      ${ack(0.04, 701)} ${info({ ca_state: OPEN, snd_cwnd: 5 })}`,
      { options: NO_SACK },
    );
  });

  it('starts on one far SACK with tcp_fack, and needs three SACKed segments without', () => {
    const start = `${flight(800)} ${ack(0.04, 1, '401:501')}`;
    holds(`${start} ${resent(0, 1)} ${info({ ca_state: RECOVERY, fackets: 5, lost: 2 })}`);
    holds(
      `${start} ${ack(0, 1, '401:601')} ${info({ ca_state: DISORDER, lost: 0 })}
      ${ack(0, 1, '401:701')} ${resent(0, 1)} ${info({ lost: 4 })}`,
      { sysctl: { tcp_fack: 0 } },
    );
  });

  it('learns how far the path reorders, and then waits for as many SACKs', () => {
    holds(
      `${flight(1000)} ${ack(0.04, 1, '401:601')} ${ack(0, 601)}
      ${info({ reordering: 6, ca_state: OPEN })}
      ${write(600)} +0 > P. 1001:1601(600) ack 1
      ${ack(0.04, 601, '701:1201')} ${info({ ca_state: DISORDER, total_retrans: 0 })}
      ${ack(0, 601, '701:1301')} ${resent(0, 601)}`,
      { sysctl: { tcp_fack: 0 } },
    );
  });

  it('sends a hole that is not yet lost again when it has nothing new', () => {
    const trace = holds(
      `${flight(500)} ${ack(0.04, 1, '101:201 301:501')} ${resent(0, 1)} ${resent(0, 201)}
      ${info({ lost: 1, retrans: 2 })}`,
    );
    expect(trace.calls('tcp_xmit_retransmit_queue > tcp_can_forward_retransmit')).not.to.be.empty;
  });

  it('takes the SACK blocks of an ACK that a later one has overtaken', () => {
    holds(`${flight(800)} ${ack(0.04, 201)} ${ack(0, 101, '301:601')} ${resent(0, 201)}`);
  });

  it('times out after half a round trip if the peer goes back on a SACK', () => {
    holds(
      `${flight(600)} ${ack(0.04, 1, '101:201')} ${ack(0, 101)} ${resent(0.02, 101)}
      ${info({ ca_state: LOSS, sacked: 0, lost: 5 })}`,
    );
  });

  it('sends the FIN though the congestion window is full', () => {
    holds(`${flight(1000)} +0 close(4) = 0\n +0 > F. 1001:1001(0) ack 1`);
  });
});

describe('a short flight with a hole', () => {
  const start = `${flight(300)} ${ack(0.04, 1, '101:301')}`;
  for (const [tcp_early_retrans, when, after] of [
    [1, 'at once', 0],
    [2, 'after a quarter of a round trip', 0.01],
    [0, 'only by a timeout', 0.2],
  ]) {
    it(`is repaired ${when} with tcp_early_retrans ${tcp_early_retrans}`, () => {
      holds(`${start} ${resent(after, 1)}`, { sysctl: { tcp_early_retrans } });
    });
  }
});

describe('a tail loss probe', () => {
  const probed = `${flight(500)} ${resent(0.08, 401, 'P.')}`;
  const next = `${write(100)} +0 > P. 501:601(100) ack 1\n ${ack(0.04, 601)}`;

  it('comes after two round trips, and its SACK starts fast recovery', () => {
    holds(`${probed} ${ack(0.04, 1, '401:501')} ${resent(0, 1)} ${info({ ca_state: RECOVERY })}`);
  });

  it('is new data if there is any, whatever the congestion window', () => {
    holds(`${write(1200)} +0 > . 1:1001(1000) ack 1\n +.08 > . 1001:1101(100) ack 1\n ${resent(0.24, 1)}`);
  });

  it('halves the window if it has repaired a loss, and not if it came twice', () => {
    holds(`${probed} ${ack(0.04, 501)} ${next} ${info({ ca_state: OPEN, snd_cwnd: 5 })}`);
    holds(`${probed} ${ack(0.04, 501)} ${ack(0, 501, '401:501')} ${next} ${info({ snd_cwnd: 10 })}`);
  });
});

describe('DSACK', () => {
  const data = (from, to) => `+0 < . ${from}:${to}(${to - from}) ack 1 win 9000\n`;
  const acked = (upTo, blocks = '') => `+0 > . 1:1(0) ack ${upTo} ${blocks && `<nop,nop,sack ${blocks}>`}\n`;

  it('reports each duplicate once, in the first block (RFC 2883, section 4)', () => {
    holds(
      `${data(1, 101)} ${acked(101)} ${data(1, 101)} ${acked(101, '1:101')}
      ${data(201, 401)} ${acked(101, '201:401')} ${data(201, 301)} ${acked(101, '201:301 201:401')}
      ${data(1, 51)} ${acked(101, '1:51 201:401')}
      ${data(101, 251)} ${acked(401, '201:251')} ${data(401, 501)} ${acked(501)}`,
    );
  });

  it('is not sent without tcp_dsack', () => {
    holds(`${data(1, 101)} ${acked(101)} ${data(1, 101)} ${acked(101)}`, { sysctl: { tcp_dsack: 0 } });
  });

  for (const tcp_congestion_control of ['reno', 'cubic']) {
    it(`gives ${tcp_congestion_control} its window back once every retransmission is reported`, () => {
      holds(
        `${flight(600)} ${ack(0.04, 1, '201:601')} ${resent(0, 1)} ${resent(0, 101)} ${ack(0, 601)}
        ${ack(0.04, 601, '1:101')} ${info({ snd_cwnd: tcp_congestion_control === 'reno' ? 5 : 7 })}
        ${ack(0, 601, '101:201')} ${info({ snd_cwnd: 10, snd_ssthresh: 0x7fffffff })}`,
        { sysctl: { tcp_congestion_control } },
      );
    });
  }
});

describe('a needless retransmission', () => {
  it('is undone by an ACK that echoes the timestamp of the original (RFC 3522)', () => {
    const script = (ecr, snd_cwnd) => `${write(500)}
      +0 > P. 1:501(500) ack 1 <nop,nop,TS val 540 ecr 2>
      +.04 < . 1:1(0) ack 1 win 9000 <nop,nop,TS val 3 ecr 500,nop,nop,sack 101:501>
      +0 > . 1:101(100) ack 1 <nop,nop,TS val 580 ecr 3>
      +.04 < . 1:1(0) ack 501 win 9000 <nop,nop,TS val 4 ecr ${ecr}>
      ${info({ ca_state: OPEN, snd_cwnd })}`;
    holds(script(540, 10), { options: STAMPS });
    holds(script(580, 5), { options: STAMPS });
  });
});

describe('after a timeout', () => {
  const sysctl = { tcp_early_retrans: 0 };
  const timedOut = `${write(1400)} +0 > . 1:1001(1000) ack 1\n ${resent(0.24, 1)} ${ack(0.04, 101)}`;
  const withNewData = `${timedOut} +0 > . 1001:1201(200) ack 1\n`;

  it('F-RTO sends new data, and undoes the timeout if the old data arrives (RFC 5682)', () => {
    holds(
      `${withNewData} ${ack(0, 201)} ${info({ ca_state: OPEN, snd_cwnd: 10, lost: 0, total_retrans: 1 })}`,
      {
        sysctl,
      },
    );
  });

  it('F-RTO goes on to retransmit if the new data arrives first', () => {
    holds(`${withNewData} ${ack(0.04, 101, '1001:1101')} ${resent(0, 101)} ${info({ ca_state: LOSS })}`, {
      sysctl,
    });
  });

  it('the window is restored once, though timestamps and then F-RTO prove it spurious', () => {
    const stamped = (upTo) => `+0 < . 1:1(0) ack ${upTo} win 9000 <nop,nop,TS val 3 ecr 540>\n`;
    holds(
      `${write(500)} +0 > P. 1:501(500) ack 1 <nop,nop,TS val 540 ecr 2>
      +.24 > . 1:101(100) ack 1 <nop,nop,TS val 780 ecr 2>
      ${stamped(101)} ${info({ ca_state: LOSS, snd_cwnd: 10 })}
      ${stamped(201)} ${info({ ca_state: OPEN, snd_cwnd: 10 })}`,
      { options: STAMPS.replace('sackOK', 'nop,nop') },
    );
  });

  it('all is sent again without tcp_frto', () => {
    holds(`${timedOut} +0 > . 101:301(200) ack 1`, { sysctl: { ...sysctl, tcp_frto: 0 } });
  });
});

describe('a congestion window that is not used', () => {
  const grown = `${flight(1000)} ${ack(0.04, 1001)} ${info({ snd_cwnd: 20 })}`;
  const later = (snd_cwnd) => `+1 write(4, ..., 100) = 100\n ${info({ snd_cwnd })}`;

  it('starts again after idling, with tcp_slow_start_after_idle', () => {
    holds(`${grown} ${later(10)}`);
    holds(`${grown} ${later(20)}`, { sysctl: { tcp_slow_start_after_idle: 0 } });
  });

  it('falls halfway to what is used in each timeout (RFC 2861)', () => {
    const trickle = [1101, 1201, 1301].map((upTo) => `+.06 write(4, ..., 100) = 100\n ${ack(0.04, upTo)}`);
    holds(`${grown} ${trickle.join('')} ${info({ snd_cwnd: 15 })}`);
  });
});

describe('a sender gives up', () => {
  const option = (ms) => `+0 setsockopt(4, SOL_TCP, TCP_USER_TIMEOUT, [${ms}], 4) = 0\n`;
  const failsAt = (seconds) => `+0...${seconds} read(4, ..., 1) = -1 ETIMEDOUT (Connection timed out)\n`;
  const plain = { options: NO_SACK };

  // Timeouts come 0.24, 0.72, 1.68 and 3.6 s after the write, and the time counts from the first.
  it('at the first timeout after the 1.4 s that tcp_retries2 = 2 stands for', () => {
    holds(`${flight(100)} ${failsAt(1.68)}`, { ...plain, sysctl: { tcp_retries2: 2 } });
  });

  it('at the first timeout after TCP_USER_TIMEOUT', () => {
    holds(`${option(1500)} ${flight(100)} ${failsAt(3.6)}`, plain);
  });

  it('on a closed window after TCP_USER_TIMEOUT', () => {
    holds(`${option(400)} ${flight(100)} +.04 < . 1:1(0) ack 101 win 0\n ${write(100)} ${failsAt(0.72)}`);
  });

  it('as an orphan after tcp_orphan_retries', () => {
    const trace = holds(`+0 close(4) = 0\n +20 close(3) = 0`, {
      ...plain,
      sysctl: { tcp_orphan_retries: 1 },
    });
    expect(trace.calls('tcp_write_err').map(({ t }) => Math.round(t / 1e7))).to.deep.equal([4 + 168]);
  });
});

describe('a challenge ACK', () => {
  const challenge = '+0 > . 1:1(0) ack 1\n';

  it('answers a RST or a SYN inside the window, up to tcp_challenge_ack_limit in a second', () => {
    const trace = holds(
      `+0 < R 50:50(0) win 0\n ${challenge} +0 < R 60:60(0) win 0\n ${challenge}
      +0 < R 70:70(0) win 0\n +1 < S 50:50(0) win 9000\n +.1 close(3) = 0`,
      { sysctl: { tcp_challenge_ack_limit: 2 } },
    );
    expect(trace.calls('tcp_send_challenge_ack')).to.have.length(4);
    expect(trace.calls('tcp_send_challenge_ack > tcp_send_ack')).to.have.length(3);
  });
});

describe('ECN', () => {
  const agreed = { syn: 'SEW', synack: 'SE.' };

  it('is agreed to unless tcp_ecn is 0', () => {
    holds(info({ options: 2 + 8 }), agreed);
    holds(info({ options: 2 }), { syn: 'SEW', sysctl: { tcp_ecn: 0 } });
  });

  it('echoes a mark until the sender says CWR', () => {
    holds(
      `+0 < [ce] . 1:101(100) ack 1 win 9000\n +0 > [noecn] E. 1:1(0) ack 101
      +0 < [ect0] . 101:201(100) ack 1 win 9000\n +0 > E. 1:1(0) ack 201
      +0 < [ect0] W. 201:301(100) ack 1 win 9000\n +0 > . 1:1(0) ack 301`,
      agreed,
    );
  });

  it('halves the window once a round trip for an echo, and retransmits nothing', () => {
    holds(
      `${write(400)} +0 > [ect0] P. 1:401(400) ack 1
      +.04 < E. 1:1(0) ack 201 win 9000\n +0 < E. 1:1(0) ack 401 win 9000
      ${info({ ca_state: CWR, snd_ssthresh: 5 })}
      ${write(100)} +0 > [ect0] PW. 401:501(100) ack 1
      ${ack(0.04, 501)} ${info({ ca_state: OPEN, snd_cwnd: 5, total_retrans: 0 })}`,
      agreed,
    );
  });
});
