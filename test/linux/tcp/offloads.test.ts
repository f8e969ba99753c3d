// GSO and GRO. What a host with them puts on the wire is held to what it would without, and to RFC 793 and RFC 3168.

import { drill, run } from '@lab/api';
import { seqDiff, TCPHDR_FIN, TCPHDR_PSH } from '@lab/wire';
import { expect } from 'chai';
import { expectOk, observe, onEach, scenario } from '../../support/index.ts';

const FAST = { rate: '1Gbit', delay: '200us', queue: 1000 };
const both = (offloads) => ({ client: { offloads }, server: { offloads } });
const dataOf = ({ sent }) => sent.filter(({ host, length }) => host === 'client' && length > 0);

function transfer(stage, links, hosts, flow = { send: '1MB' }, trace = false) {
  const result = observe(scenario(links, flow, hosts), stage, { trace });
  expectOk(result);
  return result;
}

/** A connection whose peer has segments of 1000 bytes, with a round trip of 100 µs. */
function scripted(offloads, lines, { syn = 'S', synack = 'S.', sysctl } = {}) {
  const result = drill(
    `0 socket(..., SOCK_STREAM, IPPROTO_TCP) = 3
    +0 bind(3, ..., ...) = 0
    +0 listen(3, 1) = 0
    +0 < ${syn} 0:0(0) win 60000 <mss 1000,nop,nop,sackOK>
    +0 > ${synack} 0:0(0) ack 1 <...>
    +.0001 < . 1:1(0) ack 1 win 60000
    +0 accept(3, ..., ...) = 4
    ${lines}`,
    { stage: 'tcp', offloads, sysctl, tolerance: '1ms' },
  );
  expect(result.message).to.equal(null);
  return result.trace;
}

const segments = (from, to, flags = '.') =>
  Array.from({ length: to - from }, (_, i) => from + i)
    .map((n) => `+0 > ${n === to - 1 ? flags : '.'} ${1000 * n + 1}:${1000 * n + 1001}(1000) ack 1`)
    .join('\n');

describe('offloads', () => {
  it('are off by default, and then leave no call in a trace', () => {
    const [plain, off, on] = [{}, both(false), both(true)].map((hosts) =>
      run(scenario([FAST], { send: '50kB' }, hosts)),
    );
    const offloaded = ({ trace }) =>
      trace.events('call').filter(({ fn }) => /_gso_|gro_|tso_|size_goal/.test(fn));
    expect(off.fingerprints).to.deep.equal(plain.fingerprints);
    expect(offloaded(plain)).to.be.empty;
    expect(offloaded(on)).not.to.be.empty;
  });

  it('refuse a setting that is none', () => {
    const given = (offloads) => () => run(scenario([{}], { send: 1 }, both(offloads)));
    expect(given({ tso: true })).to.throw(/hosts\.client\.offloads\.tso: unknown key/);
    expect(given('gso')).to.throw(/hosts\.client\.offloads: expected/);
    expect(given({ gro: true, gro_flush_timeout: '5ms' })).to.throw(/at most 1ms/);
  });

  onEach(
    ['tcp', 'legacy', 'refactored', 'userspace', 'upstream'],
    'save most calls on a fast link',
    (stage) => {
      const [without, withThem] = [false, true].map(
        (offloads) => transfer(stage, [FAST], both(offloads), { send: '500kB' }, true).lab.trace,
      );
      for (const host of ['client', 'server'])
        expect(withThem.on(host).count('call'), host).to.be.below(without.on(host).count('call') / 3);
    },
  );

  onEach(['tcp', 'legacy', 'refactored', 'upstream'], 'get through loss and a narrower path', (stage) => {
    const links = [{ ...FAST, loss: '1%', reorder: '1%' }];
    expect(transfer(stage, links, both(true), { send: '300kB' }).flow.intact).to.equal(true);
    const routed = {
      hosts: both(true),
      routers: ['middle', 'far'],
      links: {
        wide: { between: ['client', 'middle'], ...FAST },
        narrow: { between: ['middle', 'far'], ...FAST, mtu: 1000 },
        last: { between: ['far', 'server'], ...FAST },
      },
      flows: { flow: { client: 'client', server: 'server', send: '200kB' } },
    };
    const result = observe(routed, stage);
    expectOk(result);
    expect(result.why.join()).to.include('MTU of 1000');
  });
});

describe('GSO', () => {
  for (const family of ['ipv4', 'ipv6']) {
    it(`sends the packets that single segments would be, over ${family}`, () => {
      const flow = { send: 100_000, write_size: 100_000, ending: 'half-close' };
      const [plain, large] = [false, { gso: true }].map((offloads) =>
        dataOf(transfer('tcp', [{ ...FAST, family }], both(offloads), flow)),
      );
      const shape = ({ seq, bytes, payload }) => [seq, bytes.length, Buffer.from(payload).toString('hex')];
      expect(large.map(shape)).to.deep.equal(plain.map(shape));
      expect(large.slice(0, -1).filter(({ flags }) => flags & TCPHDR_FIN)).to.be.empty;
      expect(large.at(-1).flags & TCPHDR_PSH).to.equal(TCPHDR_PSH);
      if (family === 'ipv4') expect(large.map(({ id }) => id - large[0].id)).to.deep.equal([...large.keys()]);
    });
  }

  it('keeps to the congestion window, which counts segments, also when an ACK ends within an skb', () => {
    const trace = scripted(
      { gso: true },
      `+0 write(4, ..., 14000) = 14000
      ${segments(0, 10)}
      +0 %{ assert tcpi_unacked == 10 }%
      +.0001 < . 1:1(0) ack 3001 win 60000
      ${segments(10, 14, 'P.')}
      +0 %{ assert tcpi_unacked == 11; assert tcpi_snd_cwnd == 13 }%`,
    );
    expect(trace.calls('dev_gso_segment')).to.have.length(2);
  });

  it("keeps to the peer's window", () => {
    scripted(
      { gso: true },
      `+0 < . 1:1(0) ack 1 win 60000
      +0 write(4, ..., 1000) = 1000
      ${segments(0, 1, 'P.')}
      +.0001 < . 1:1(0) ack 1001 win 3500
      +0 write(4, ..., 6000) = 6000
      ${segments(1, 4)}
      +.05 < . 1:1(0) ack 4001 win 3500
      ${segments(4, 7, 'P.')}`,
      { sysctl: { tcp_early_retrans: 0 } },
    );
  });

  it('sends again only the segment that was lost', () => {
    scripted(
      { gso: true },
      `+0 write(4, ..., 6000) = 6000
      ${segments(0, 6, 'P.')}
      +.0001 < . 1:1(0) ack 1001 win 60000 <sack 2001:6001,nop,nop>
      ${segments(1, 2)}
      +0 %{ assert tcpi_sacked == 4; assert tcpi_lost == 1; assert tcpi_unacked == 5 }%`,
    );
  });

  it('probes for a lost tail with one segment', () => {
    scripted(
      { gso: true },
      `+0 write(4, ..., 3000) = 3000
      ${segments(0, 3, 'P.')}
      +.01 > P. 2001:3001(1000) ack 1
      +.1 %{ assert tcpi_total_retrans == 1 }%`,
    );
  });

  it("holds a short tail back by Nagle's rule, and sends the full segments before it", () => {
    scripted(
      { gso: true },
      `+0 write(4, ..., 500) = 500
      +0 > P. 1:501(500) ack 1
      +0 write(4, ..., 2300) = 2300
      +0 > . 501:1501(1000) ack 1
      +0 > . 1501:2501(1000) ack 1
      +.005 < . 1:1(0) ack 2501 win 60000
      +0 > P. 2501:2801(300) ack 1`,
    );
  });

  it('sets CWR only on the first segment of an skb', () => {
    const trace = scripted(
      { gso: true },
      `+0 write(4, ..., 1000) = 1000
      +0 > P. 1:1001(1000) ack 1
      +.0001 < E. 1:1(0) ack 1001 win 60000
      +0 write(4, ..., 2000) = 2000
      +0 > W. 1001:2001(1000) ack 1
      +0 > P. 2001:3001(1000) ack 1`,
      { syn: 'SEW', synack: 'SE.' },
    );
    expect(trace.calls('dev_gso_segment')).to.have.length(1);
  });

  onEach(
    ['legacy', 'refactored', 'userspace', 'upstream'],
    'lets no changed byte of a long mapping through',
    (stage) => {
      const middleboxes = [{ type: 'rewrite-payload', sender: 'client', from: '2ms', count: 1 }];
      const hosts = { ...both(true), sysctl: { mptcp_checksum: true } };
      const { flow, why } = transfer(stage, [FAST, { ...FAST, middleboxes }], hosts, { send: '500kB' });
      expect(why.join())
        .to.include('rewrite-payload')
        .and.to.match(/bad DSS checksum|checksum is wrong/);
      expect(flow).to.include({ intact: true, protocol: 'mptcp' });
    },
  );

  it('charges a short write for its own bytes, and not for a large skb', () => {
    const flow = { send: '20kB', write_size: 100, sndbuf: 20_000 };
    const [plain, large] = [false, true].map((offloads) => transfer('tcp', [FAST], both(offloads), flow));
    expect(large.seconds).to.be.below(1.5 * plain.seconds);
  });

  onEach(
    ['legacy', 'refactored', 'userspace', 'upstream'],
    'repeats one mapping on many packets',
    (stage) => {
      const result = transfer(stage, [FAST], both(true), { send: '300kB' });
      const packets = dataOf(result).filter(({ dss }) => dss);
      const isn = result.sent[0].seq;
      const lengths = new Map();
      for (const { dss, seq, length, bytes } of packets) {
        const { subseq, data_len } = dss.mapping;
        expect(bytes.length).to.be.at.most(1500);
        expect(seqDiff(seq, isn) - subseq).to.be.within(0, data_len - length);
        lengths.set(subseq, data_len);
      }
      expect(lengths.size).to.be.below(packets.length / 5);
    },
  );
});

describe('GRO', () => {
  const gro = { gro: true };
  const data = (n, rest = 'ack 1 win 60000') => `+0 < . ${1000 * n + 1}:${1000 * n + 1001}(1000) ${rest}`;
  const lengthsOf = (trace) =>
    trace
      .events('enqueue')
      .filter(({ queue }) => queue === 'receive' || queue === 'out_of_order')
      .map(({ bytes }) => bytes);
  const patient = { ...gro, gro_flush_timeout: '1ms' };

  it('merges segments in order, and one ACK answers them all', () => {
    const lines = `${[0, 1, 2].map((n) => data(n)).join('\n')}
      +0 < P. 3001:3501(500) ack 1 win 60000
      +0 > . 1:1(0) ack 3501
      +0 read(4, ..., 9000) = 3500`;
    expect(lengthsOf(scripted(patient, lines))).to.deep.equal([3500]);
  });

  it('lets go of what it holds when nothing more comes', () => {
    const trace = scripted(gro, `${data(0)}\n+0 > . 1:1(0) ack 1001`);
    const [arrival, release] = ['tcp_gro_receive', 'napi_watchdog'].map((name) => trace.calls(name).at(-1));
    expect(release.t - arrival.t).to.equal(50_000);
  });

  for (const [what, second] of Object.entries({
    'a gap': data(2),
    'another window': data(1, 'ack 1 win 50000'),
    'other options': data(1, 'ack 1 win 60000 <nop,nop,nop,nop>'),
    'another ECN mark': '+0 < [ce] . 1001:2001(1000) ack 1 win 60000',
  })) {
    it(`does not merge across ${what}`, () => {
      const lines = `${data(0)}\n${second}\n+0 > . 1:1(0) ack 1001\n+0~+.002 > . 1:1(0) ack ${what === 'a gap' ? '1001 <...>' : 2001}`;
      expect(lengthsOf(scripted(patient, lines))).to.deep.equal([1000, 1000]);
    });
  }

  it('does not hide a bad checksum in a merged packet', () => {
    let count = 0;
    const prepare = (lab) => {
      const [dev] = lab.hosts[0].net.devices;
      const { transmit } = dev;
      dev.transmit = (packet) => {
        if (packet.length > 1000 && ++count === 5)
          transmit(packet.map((byte, at) => byte ^ Number(at === 500)));
        else transmit(packet);
      };
    };
    const result = observe(scenario([FAST], { send: '50kB' }, both(true)), 'tcp', { prepare });
    expectOk(result);
    expect(result.why).to.deep.equal(['bad TCP checksum']);
  });
});
