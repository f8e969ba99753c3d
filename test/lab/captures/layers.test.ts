// The same packets must read the same behind every link layer and in every tunnel, and as tshark has them.

import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join as pathOf } from 'node:path';
import { expect } from 'chai';
import { captureLines } from '../../../packages/apps/cli/src/commands/packets.ts';
import { needs, ROOT, scratch } from '../../support/index.ts';
import { changed, exchange, has, meaning, pcap, pcapng, read, reportOn } from './support.ts';
import {
  aggregate,
  datagram,
  ethernet,
  fragmentsOf,
  ipv4,
  join,
  pktap,
  ppi,
  radiotap,
  VXLAN,
  wifi,
  WRAPPINGS,
} from './wrappings.ts';

const FAMILIES = ['ipv4', 'ipv6'];
const inThrees = (packets) =>
  packets.flatMap((_, at) => (at % 3 ? [] : aggregate(packets.slice(at, at + 3))));

describe('link layers and tunnels', () => {
  for (const name of ['link-radiotap', 'encap-mpls'])
    it(`leave ${name}.pcap one connection of 17 packets, with no fault`, () => {
      const { connections, tcp, faults, frames, checks } = read(
        readFileSync(pathOf(ROOT, `test/lab/captures/fixtures/${name}.pcap`)),
      ).report();
      expect(connections.map(({ subflows }) => subflows.map(({ packets }) => packets))).to.deep.equal([[17]]);
      expect([tcp, faults, frames.other, checks['dss-checksum'].verified]).to.deep.equal([[], [], {}, 4]);
    });

  for (const [name, [link, wrap, options]] of Object.entries(WRAPPINGS))
    it(`give up IPv4 and IPv6 from ${name}`, () => {
      for (const packets of FAMILIES.map((family) => exchange(family)))
        expect(reportOn(packets.map(wrap), { link, ...options })).to.deep.equal(reportOn(packets));
    });

  it('count a frame that is cut anywhere before its TCP options as cut, and as nothing else', () => {
    const [syn] = exchange();
    for (const [name, [link, wrap]] of Object.entries(WRAPPINGS)) {
      const frame = wrap(syn);
      for (let snaplen = 0; snaplen < frame.indexOf(syn) + 40; snaplen += 3) {
        const [what] = Object.keys(reportOn([frame], { link, snaplen }).frames.other);
        expect(what, `${name}, ${snaplen} bytes`).to.match(/^cut within|^UDP$/);
      }
    }
  });

  it('give every packet of an A-MSDU, under the number of its frame', () => {
    const packets = exchange();
    expect(meaning(reportOn(inThrees(packets), { link: 105 }))).to.deep.equal(meaning(reportOn(packets)));
    const index = packets.findLastIndex((packet) => has(packet, 'DSS', 'DATA'));
    const spoilt = changed(packets[index], ({ payload }) => ({ payload: payload.with(0, ~payload[0]) }));
    const capture = read(pcap(inThrees(packets.with(index, spoilt)), { link: 105 }));
    const report = capture.report(capture.connection('A'));
    expect(report.faults.map(({ frame }) => frame)).to.deep.equal([Math.floor(index / 3) + 1]);
    for (const { frames } of [report, capture.report()])
      expect(frames.total).to.equal(Math.ceil(packets.length / 3));
    const numbers = [...captureLines(capture, report, {})].flatMap(
      (line) => /^\D*?(\d+) .*[◀▶]/.exec(line)?.[1] ?? [],
    );
    expect(numbers).to.deep.equal(packets.map((_, at) => `${Math.floor(at / 3) + 1}`));
  });

  it("put a tunnel's fragments together", () => {
    const report = reportOn(exchange().flatMap(fragmentsOf));
    expect(meaning(report)).to.deep.equal(meaning(reportOn(exchange())));
    expect(report.frames.other).to.deep.equal({ 'IP fragment': exchange().length });
  });

  it('count what is skipped under its true name', () => {
    const [syn] = exchange();
    const data = WRAPPINGS['802.11'][1](syn);
    const icmp = ipv4(1, join('0800f7ff00000000'));
    const frames = [
      ['802.11 management', 105, wifi('8000')],
      ['802.11 control', 105, join('d400 0000 020000000001')],
      ['802.11 null data', 105, wifi('c801', '0000')],
      ['802.11 protected (encrypted) data', 105, Buffer.from(data).fill(0x41, 1, 2)],
      ['802.11 fragment', 105, Buffer.from(data).fill(0x05, 1, 2)],
      ['802.11 with a bad FCS', 127, radiotap('50', data, '00000000')],
      ['802.11 with a bad FCS', 192, ppi('0500', data, '00000000')],
      ['EAPOL', 105, wifi('0801', 'aaaa03 000000 888e 0103')],
      ['NFLOG without a packet', 239, join('02000005 08000100 08000100')],
      ['ARP', 239, join('03000005 08000100 08060100 08000900 00010800')],
      ['unsupported link type 187', 258, pktap(187, 'bt0', syn)],
      ['LLDP', 1, ethernet('88cc 0000')],
      ['STP', 1, ethernet('0026 424203 0000')],
      ['Ethertype 0x1234', 1, ethernet('1234 0000')],
      ['PPP LCP', 1, ethernet('8864 110000010006 c021 09010004')],
      ['MPLS with an unknown payload', 1, ethernet('8847 00309140 10000007', Buffer.alloc(24))],
      ['ICMP', 1, ethernet('8847 00309140', icmp)],
      ['ICMP', 101, ipv4(4, icmp)],
      ['ESP', 101, ipv4(50, syn)],
      ['GRE without a packet', 101, ipv4(47, join('00000000'))],
      ['ARP', 101, ipv4(17, datagram(4789, VXLAN, ethernet('0806 0001')))],
      ['UDP', 101, ipv4(17, datagram(4789, '00000000 00000000', ethernet('0800', syn)))],
      ['UDP', 101, ipv4(17, datagram(53, VXLAN, ethernet('0800', syn)))],
      ['too many layers', 101, Array.from({ length: 40 }).reduce((inner) => ipv4(4, inner), syn)],
    ];
    const { section, device, packet } = pcapng(true);
    for (const [name, link, frame] of frames) {
      const file = join(section(), device(link), device(101), packet(0, 0, frame), packet(1, 0, syn));
      expect(read(file).report().frames.other).to.deep.equal({ [name]: 1 });
    }
  });

  it("tell PKTAP's interfaces apart, and keep their names from the terminal", () => {
    const [syn] = exchange();
    const capture = read(pcap([pktap(12, 'en0', syn), pktap(12, 'en\x1b[2J', syn)], { link: 258 }));
    expect(capture.rung(1).notes).to.deep.equal(['frame 1 again (en�[2J in)']);
  });

  it('give the segments that tshark finds, in the same frames', function () {
    needs(this, 'tshark');
    const blocks = [];
    const add = (link, frames, little = true) => {
      const { section, device, packet } = pcapng(little);
      blocks.push(section(), device(link), ...frames.map((frame) => packet(0, 0, frame)));
    };
    const names = [];
    const packets = FAMILIES.flatMap((family) => exchange(family).slice(0, 4));
    for (const [name, [link, wrap, { little } = {}]] of Object.entries(WRAPPINGS)) {
      add(link, packets.map(wrap), little);
      names.push(...packets.map(() => name));
    }
    add(105, inThrees(packets));
    add(101, packets.flatMap(fragmentsOf));
    const file = pathOf(scratch(), 'all.pcapng');
    writeFileSync(file, Buffer.concat(blocks));

    const fields = ['tcp.srcport', 'tcp.seq_raw', 'tcp.len'].flatMap((field) => ['-e', field]);
    // tshark must be told of these, where we go by the bytes.
    const hints = ['mpls.label==784,pwethcw', 'mpls.label==786,pwethnocw', 'udp.port==8472,vxlan'].flatMap(
      (hint) => ['-d', hint],
    );
    const theirs = execFileSync('tshark', ['-n', '-r', file, ...hints, '-T', 'fields', ...fields], {
      encoding: 'utf8',
      stdio: 'pipe',
    })
      .split('\n')
      .slice(0, -1);
    const capture = read(readFileSync(file));
    const ours = Array.from({ length: capture.frames }, () => [[], [], []]);
    capture.packets.forEach(({ frame }, index) => {
      if (!capture.ladder.senders[index]) return;
      const { source, seq, length } = capture.ladder.segment(index);
      [source, seq >>> 0, length].forEach((value, column) => ours[frame - 1][column].push(value));
    });
    expect(ours).to.have.length(theirs.length);
    const differing = ours.flatMap((columns, at) =>
      columns.join('\t') === theirs[at] ? [] : (names[at] ?? at),
    );
    expect([...new Set(differing)]).to.deep.equal([]);
  });
});
