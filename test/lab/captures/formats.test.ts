// The same packets must read the same in every container, link layer and form of IP.

import { InputError } from '@lab/api';
import { expect } from 'chai';
import {
  hex,
  meaning,
  numbers,
  packetsOf,
  pcap,
  pcapng,
  read,
  reportOn,
  sample,
  twoPaths,
} from './support.ts';

const expectSame = (file, packets = sample()) =>
  expect(meaning(read(file).report())).to.deep.equal(meaning(reportOn(packets)));
const times = (file) => read(file).ladder.packets.map(({ nanoseconds }) => nanoseconds);

let ipv6;
const sample6 = () => (ipv6 ??= packetsOf(twoPaths(1, { family: 'ipv6' })));

describe('reading captures', () => {
  it('takes pcap in both byte orders, with micro- and nanoseconds', () => {
    for (const little of [true, false])
      for (const nano of [true, false]) {
        const file = pcap(sample(), { little, nano });
        expectSame(file);
        expect(times(file)[5]).to.equal(1.25e9);
      }
  });

  it('takes pcapng with several sections, interfaces, clocks and kinds of block', () => {
    const [one, two] = [pcapng(true), pcapng(false)];
    const [a, b, c, d, e, ...rest] = sample();
    const file = Buffer.concat([
      one.section(),
      one.device(101),
      one.block(5, Buffer.alloc(12)),
      one.device(0, [9, [9]], [14, numbers(true, 8, 1.7e9)]),
      one.packet(0, 1.7e15, a),
      one.packet(1, 7, Buffer.concat([hex('02000000'), b])),
      one.simple(c),
      two.section(),
      two.device(228, [9, [0x80 + 10]], [14, numbers(false, 8, 1.7e9)]),
      two.obsolete(0, 512, d),
      two.packet(0, 1024, e),
      ...rest.map(two.simple),
    ]);
    expectSame(file);
    expect(times(file).slice(0, 5)).to.deep.equal([0, 7, 7, 0.5e9, 1e9]);
  });

  const MACS = '00'.repeat(12);
  // The link type, and its header before IPv4 and before IPv6.
  const LINKS = {
    Ethernet: [1, `${MACS} 0800`, `${MACS} 86dd`],
    'VLAN and QinQ': [1, `${MACS} 8100 0005 0800`, `${MACS} 88a8 0001 8100 0002 86dd`],
    PPPoE: [1, `${MACS} 8864 110000010000 0021`, `${MACS} 8864 110000010000 0057`],
    'cooked v1': [113, `${MACS} 0000 0800`, `${MACS} 0000 8100 0001 86dd`],
    'cooked v2': [276, `0800 ${'00'.repeat(18)}`, `86dd ${'00'.repeat(18)}`],
    NULL: [0, '02000000', '0000001e'],
    LOOP: [108, '00000002', '00000018'],
    PPP: [9, 'ff03 0021', '57'],
    'raw 12': [12, '', ''],
    'raw 14': [14, '', ''],
    'raw 228': [228, '', null],
    'raw 229': [229, null, ''],
  };
  for (const [name, [link, ...headers]] of Object.entries(LINKS))
    it(`finds IP in ${name}, and leaves out the padding`, () => {
      [sample(), sample6()].forEach((all, family) => {
        if (headers[family] === null) return;
        const packets = all.slice(0, 12);
        const frames = packets.map((packet) =>
          Buffer.concat([hex(headers[family]), packet, hex('ffffffff')]),
        );
        expectSame(pcap(frames, { link }), packets);
      });
    });

  const ipv4With = (packet, payload, { options = '', fragment = 0, length } = {}) => {
    const header = Buffer.concat([packet.subarray(0, 20), hex(options)]);
    header[0] = 0x40 + header.length / 4;
    header.writeUInt16BE(length ?? header.length + payload.length, 2);
    header.writeUInt16BE(fragment, 6);
    return Buffer.concat([header, payload]);
  };
  const ipv6With = (packet, next, ...parts) => {
    const whole = Buffer.concat([packet.subarray(0, 40), ...parts]);
    whole.writeUInt16BE(whole.length - 40, 4);
    whole[6] = next;
    return whole;
  };

  it("passes IPv4's options and IPv6's extension headers, and does without the length that offload leaves out", () => {
    expectSame(
      pcap(sample().map((packet) => ipv4With(packet, packet.subarray(20), { options: '94040000' }))),
    );
    expectSame(pcap(sample().map((packet) => ipv4With(packet, packet.subarray(20), { length: 0 }))));
    const extensions = hex(`3c00 ${'00'.repeat(6)} 3301 ${'00'.repeat(14)} 0601 ${'00'.repeat(10)}`);
    expectSame(
      pcap(sample6().map((packet) => ipv6With(packet, 0, extensions, packet.subarray(40)))),
      sample6(),
    );
  });

  it('puts fragments together in any order', () => {
    const four = sample().flatMap((packet) => [
      ipv4With(packet, packet.subarray(44), { fragment: 3 }),
      ipv4With(packet, packet.subarray(20, 44), { fragment: 0x2000 }),
    ]);
    expectSame(pcap(four));
    expect(reportOn(four).frames).to.deep.include({
      badTcpChecksums: 0,
      other: { 'IP fragment': sample().length },
    });
    const six = sample6().flatMap((packet, id) => [
      ipv6With(packet, 44, hex('0600 0001'), numbers(false, 4, id), packet.subarray(40, 64)),
      ipv6With(packet, 44, hex('0600 0018'), numbers(false, 4, id), packet.subarray(64)),
    ]);
    expectSame(pcap(six), sample6());
  });

  it('counts other protocols and bad TCP checksums, and calls neither a fault', () => {
    const spoilt = sample().map((packet) => Buffer.from(packet).fill(0, 10, 12).fill(0x5a, 36, 38));
    const file = pcap([Buffer.from(sample()[0]).fill(17, 9, 10), ...spoilt]);
    expectSame(file);
    expect(read(file).report().frames).to.deep.include({ badTcpChecksums: spoilt.length, other: { UDP: 1 } });
  });

  it('shows what a cut file has, and says where it ends', () => {
    const offset = pcap(sample().slice(0, 9)).length;
    const { frames, damage, faults } = read(pcap(sample()).subarray(0, offset + 30)).report();
    expect([frames.total, damage.offset, faults]).to.deep.equal([9, offset, []]);
    expect(damage.message).to.contain(`at byte ${offset}: the file ends within frame 10`);
  });

  it('says why it refuses a file', () => {
    const refusals = [
      [Buffer.alloc(0), 'the file is empty'],
      [Buffer.from('Dear reader'), 'not a capture'],
      [hex('1f8b0800'), 'gzip'],
      [pcap([]).subarray(0, 10), 'ends within its header'],
      [pcapng(true).section().fill(0, 8, 12), 'at byte 8'],
      [pcap(sample(), { link: 187 }), 'unsupported link type 187'],
    ];
    for (const [file, why] of refusals) expect(() => read(file)).to.throw(InputError, why);
  });
});
