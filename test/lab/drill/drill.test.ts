import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { drill, InputError } from '@lab/api';
import { callPaths, despite } from '@lab/api/chai';
import { expect, use } from 'chai';
import peggy from 'peggy';
import { cli } from '../../support/cli.ts';
import { ROOT, scratch } from '../../support/index.ts';
import { OWN_SCRIPTS, spoilt } from './spoil.ts';

use(callPaths);

const RETRANSMIT = OWN_SCRIPTS['retransmit.pkt'];
const LISTENING =
  '0 socket(..., SOCK_STREAM, IPPROTO_TCP) = 3\n+0 bind(3, ..., ...) = 0\n+0 listen(3, 1) = 0\n';

describe('drill', () => {
  for (const [name, text] of Object.entries(OWN_SCRIPTS)) {
    it(`passes ${name}, and fails it at the line that is spoilt`, () => {
      expect(drill(text, { stage: 'legacy' }).message).to.equal(null);
      const all = [...spoilt(text)];
      expect(all.length).to.be.above(20);
      for (const { text, line, change } of all)
        expect(drill(text, { stage: 'legacy' }), change).to.include({ verdict: 'mismatch', line });
    });
  }

  it('runs a script for TCP on every kind of stage, and over IPv6', () => {
    for (const stage of ['tcp', 'refactored', 'userspace'])
      expect(drill(OWN_SCRIPTS['client.pkt'], { stage }).message, stage).to.equal(null);
    expect(drill(RETRANSMIT, { ipVersion: 'ipv6' }).message).to.contain('<mss 1440>');
    expect(drill(RETRANSMIT.replace('1460', '1440'), { ipVersion: 'ipv6' }).ok).to.equal(true);
  });

  it('shows the line, both packets, and the calls that sent the wrong one', () => {
    const result = drill(RETRANSMIT.replace('+0.25', '+0.2'), { stage: 'tcp' });
    expect(result).to.include({ ok: false, line: 13, expected: '0.250001 > P. 1:501(500) ack 1' });
    expect(result.sent).to.match(/^0\.300\d* > P\. 1:501\(500\) ack 1 win 29200$/);
    expect(result.stack).to.include.members(['tcp_retransmit_timer', 'tcp_transmit_skb']);
  });

  it('holds a time to the tolerance, which only the recent scripts widen for a long gap', () => {
    const at = (time, options = {}, head = '') => drill(head + RETRANSMIT.replace('+0.25', time), options).ok;
    expect([
      at('+0.253'),
      at('+0.255'),
      at('+0.245'),
      at('+0.2~+0.3'),
      at('+0.1~+0.2'),
      at('*'),
    ]).to.deep.equal([true, false, false, true, false, true]);
    expect(at('+0.27', { tolerance: '25ms' })).to.equal(true);
    expect(at('+0.27', {}, '--tolerance_usecs=25000\n')).to.equal(true);
    expect(at('+0.27', { tolerance: '4ms' }, '--tolerance_usecs=25000\n')).to.equal(false);
    const recent = '`../defaults.sh; sysctl net.ipv4.tcp_early_retrans=0`\n';
    expect([at('+0.27', {}, recent), at('+0.3', {}, recent)]).to.deep.equal([true, false]);
  });

  it('fails for a packet that is left out or never comes, a call that hangs, and a statement that is late', () => {
    const failures = [
      [RETRANSMIT.replace('+0    > P. 1:501(500) ack 1\n', ''), /it left at 0.050/],
      [`${LISTENING}+0 > S 0:0(0)`, /the host sent nothing/],
      [`${LISTENING}+0 accept(3, ..., ...) = 4`, /accept does not return/],
      [`${LISTENING}0...1 accept(3, ..., ...) = 4`, /accept has not returned at 1.000/],
      [`${LISTENING}2 listen(3, 1) = 0\n1 close(3) = 0`, /its time is 1.000, but it is 2.000 by now/],
      [
        OWN_SCRIPTS['join.pkt'].replace('dll=640> sock(9)', 'dll=640> sock(4)'),
        /another subflow, that of socket 9/,
      ],
      [OWN_SCRIPTS['client.pkt'].replace('val 5100', 'val 5110'), /timestamp is off by -10 ticks/],
      [OWN_SCRIPTS['client.pkt'].replace('mss 1460, sackOK', 'sackOK, mss 1460'), /in another order/],
    ];
    for (const [text, message] of failures) {
      const result = drill(text, { stage: 'legacy' });
      expect(result.message).to.match(message);
      expect(result.verdict).to.equal('mismatch');
    }
  });

  it('refuses what it lacks with its line, and runs no shell or Python', () => {
    const refusals = [
      ['+0 `touch /tmp/x`', /shell text is never run/],
      ['+0 `sysctl -w net.ipv4.tcp_sack=$(id)`', /shell text is never run/],
      ['+0 `sysctl -w net.ipv4.tcp_fastopen=3`', /behaves as if it were 0/],
      ['+0 `sysctl -w net.ipv4.tcp_sak=0`', /did you mean "tcp_sack"/],
      ['+0 `ip route change 192.0.2.1 initcwnd 3`', /"initcwnd" is not modelled/],
      ['+0 %{ import os }%', /Python is not run/],
      ['+0 %{ assert tcpi_busy_time == 0 }%', /tcpi_busy_time is not modelled/],
      ['+0 < S 0:0(0) win 1 <FO>', /the TCP option "FO" is not modelled/],
      ['+0 < udp (10)', /UDP is not modelled/],
      ['+0 < S 0:0(0)', /needs a window/],
      ['+0 < S 0:5(4) win 1', /0:5 is not 4 bytes long/],
      ['+0 < S 0:0(0) win 65536', /65536 is too large/],
      ['+0 epoll_create(1) = 5', /unknown system call "epoll_create"/],
      ['+0 setsockopt(3, SOL_TCP, TCP_FASTOPEN, [1], 4) = 0', /TCP_FASTOPEN is not modelled/],
      ['+0 send(3, ..., 1, MSG_ZEROCOPY) = 1', /MSG_ZEROCOPY is not modelled/],
      [`+0 < . 1:1(0) win 1 <sack${' 1:2'.repeat(200_000)}>`, /cannot read "1:2"/],
      [`+0 \`sysctl${' a=1'.repeat(200_000)}\``, /shell text is never run/],
      ['* close(3) = 0', /only a packet that the host sends/],
      [`+0 close(${'['.repeat(10_000)}`, /more than 20 deep/],
      ['+0 close(3) == 0', /cannot read "=";? expected a value/],
    ];
    for (const [statement, message] of refusals) {
      const result = drill(LISTENING + statement);
      expect(result.message).to.match(message);
      expect(result).to.include({ verdict: 'refused', line: 4 });
    }
    expect(drill(`${LISTENING}// a comment\n+0 fork() = 0`.replaceAll('\n', '\r')).line).to.equal(5);
    expect(drill('// nothing').message).to.contain('tests nothing');
    expect(drill(RETRANSMIT, { limits: { size: 100 } }).message).to.contain('--limit size=N');
    expect(() => drill(RETRANSMIT, { tolerence: '1ms' })).to.throw(InputError, 'did you mean "tolerance"');
  });

  it('names a wrong stage or sysctl as the option that it is', () => {
    expect(() => drill(RETRANSMIT, { stage: 'tpc' })).to.throw(InputError, /^unknown stage "tpc"/);
    expect(() => drill(RETRANSMIT, { sysctl: { tcp_sak: 0 } })).to.throw(InputError, /^sysctl\.tcp_sak: /);
  });

  it('gives the assertions a script that passed, and one that failed only by way of despite', () => {
    expect(drill(RETRANSMIT)).to.have.callPath('tcp_retransmit_timer >> tcp_transmit_skb');
    const failed = drill(RETRANSMIT.replace('= 500', '= 499'));
    for (const subject of [failed, failed.trace.on('host')])
      expect(() => expect(subject).not.to.have.callPath('tcp_retransmit_timer')).to.throw(
        'this script stopped at line 11: write returned 500, not 499',
      );
    expect(despite('mismatch', failed)).to.have.callPath('tcp_sendmsg');
  });

  it('has a parser that was made from the grammar as it stands', () => {
    const read = (file) =>
      readFileSync(join(ROOT, 'packages/lab/drill/src/language', file), 'utf8').replaceAll('\r', '');
    const options = { output: 'source', format: 'es', allowedStartRules: ['Script', 'Python'] };
    expect(read('grammar.js') === peggy.generate(read('grammar.peggy'), options), 'npm run grammar').to.equal(
      true,
    );
  });
});

describe('the command drill', () => {
  const cwd = scratch();
  const inFolder = (file) => readFileSync(join(cwd, file));
  writeFileSync(join(cwd, 'good.pkt'), `\ufeff${RETRANSMIT.replaceAll('\n', '\r\n')}`, 'utf16le');
  writeFileSync(join(cwd, 'late.pkt'), RETRANSMIT.replace('+0.25', '+0.2'));

  it('has the status of its worst script, and gives JSON and JUnit', () => {
    expect(
      cli(['drill', 'late.pkt', '--tolerance', '60ms', '--sysctl', 'net.ipv4.tcp_sack=0'], { cwd }).status,
    ).to.equal(0);
    const { status, stdout } = cli(
      ['drill', 'good.pkt', 'late.pkt', 'none.pkt', '--json', '--junit', 'all.xml'],
      { cwd },
    );
    expect(status).to.equal(2);
    expect(JSON.parse(stdout).map(({ file, ok, line }) => [file, ok, line])).to.deep.equal([
      ['good.pkt', true, null],
      ['late.pkt', false, 13],
      ['none.pkt', false, null],
    ]);
    expect(String(inFolder('all.xml'))).to.contain(
      '<testsuites tests="3" failures="1" errors="1" skipped="0">',
    );
  });

  it('writes the trace and the packets of a script that fails', () => {
    expect(
      cli(['drill', 'late.pkt', '--trace', 'late.jsonl', '--pcap', 'late.pcap'], { cwd }).status,
    ).to.equal(1);
    expect(String(inFolder('late.jsonl'))).to.contain('"tcp_retransmit_timer"');
    expect(cli(['packets', 'late.pcap'], { cwd }).stdout).to.contain('192.0.2.1');
  });
});
