// ICMP errors, and path MTU discovery.

import { encodeSegment, icmpError } from '@lab/wire';
import { expect } from 'chai';
import {
  errno,
  meddle,
  observe,
  onEach,
  readAll,
  runOk,
  scenario,
  STAGES,
  twoHosts,
} from '../../support/index.ts';

const HOST_UNREACHABLE = { type: 3, code: 1, info: 0 };

/** Each packet of the client's that `pick` gives a header for is lost, and answered with that error. */
function withErrors(
  stage,
  flow,
  pick,
  { link = {}, sysctl = {}, spoil = (packet) => packet, change = {} } = {},
) {
  const sent = [];
  const spec = scenario([link], flow, { sysctl });
  const prepare = ({ links: [{ devices }], links }) =>
    meddle(links[0], 0, (packet) => {
      sent.push(packet);
      const icmph = pick(packet);
      if (!icmph) return packet;
      const cause = encodeSegment({ ...packet, ...change });
      devices[1].transmit(spoil(icmpError(packet.daddr, packet.saddr, icmph, cause)));
      return [];
    });
  const { flow: outcome, why, violations } = observe(spec, stage, { prepare });
  expect(violations).to.deep.equal([]);
  return { flow: outcome, why, sent };
}

const once = (label, icmph) => {
  let left = 1;
  return (packet) => packet.is(label) && left-- > 0 && icmph;
};

describe('an ICMP error', () => {
  onEach(STAGES, 'ends a handshake, but not a connection', (stage) => {
    expect(withErrors(stage, { send: 100 }, once('SYN', HOST_UNREACHABLE)).flow.error).to.equal(
      'EHOSTUNREACH',
    );
    const { flow } = withErrors(stage, { send: 100 }, once('DATA', HOST_UNREACHABLE));
    expect(flow).to.include({ complete: true, error: null });
  });

  it('has the errno of its type and code, in either version of IP', () => {
    const error = (family, type, code) =>
      withErrors('tcp', {}, once('SYN', { type, code, info: 0 }), { link: { family } }).flow.error;
    const v4 = [
      [3, 0],
      [3, 3],
      [3, 13],
      [11, 0],
      [12, 0],
      [3, 16],
      [4, 0],
    ].map((icmp) => error('ipv4', ...icmp));
    expect(v4).to.deep.equal([
      'ENETUNREACH',
      'ECONNREFUSED',
      'EHOSTUNREACH',
      'EHOSTUNREACH',
      'EPROTO',
      null,
      null,
    ]);
    const v6 = [
      [1, 0],
      [1, 1],
      [1, 4],
      [128, 0],
    ].map((icmp) => error('ipv6', ...icmp));
    expect(v6).to.deep.equal(['ENETUNREACH', 'EACCES', 'ECONNREFUSED', null]);
  });

  it('is what the application hears of, if the connection then times out', () => {
    const filtered = (packet) => packet.is('DATA') && { type: 3, code: 13, info: 0 };
    expect(withErrors('tcp', { send: 100 }, filtered).flow.error).to.equal('EHOSTUNREACH');
  });

  it('fails the next call with IP_RECVERR, and the connection goes on', () => {
    const { lab, client, converse } = twoHosts('tcp');
    const [link] = lab.links;
    const original = link.devices[0].transmit;
    const [error, text] = converse(function* (sys, fd) {
      yield* sys.setsockopt(fd, 'IP_RECVERR', 1);
      meddle(link, 0, ({ saddr, daddr, bytes }) => {
        link.devices[0].transmit = original;
        const packet = icmpError(daddr, saddr, HOST_UNREACHABLE, bytes);
        lab.universe.clock.at(lab.universe.clock.now + 1e6, () => client.receive(link.devices[0], packet));
      });
      yield* sys.send(fd, 'hello');
      return yield* errno(sys.recv(fd, 1));
    }, readAll);
    expect([error, text]).to.deep.equal(['EHOSTUNREACH', 'hello']);
  });

  it('that says "no route" keeps the timeout from doubling (RFC 6069)', () => {
    const { sent } = withErrors(
      'tcp',
      { send: 100 },
      (packet) => packet.is('DATA') && packet.ms < 2000 && HOST_UNREACHABLE,
    );
    const times = sent.filter((packet) => packet.is('DATA')).map(({ ms }) => ms);
    expect(times.at(-1) - times.at(-2)).to.be.within(200, 300);
  });

  it('is dropped if it is damaged, or about a segment that is not in flight', () => {
    const ignored = (options) => {
      const { flow, why } = withErrors('tcp', {}, once('SYN', HOST_UNREACHABLE), options);
      expect(flow.error).to.equal(null);
      return why[0];
    };
    expect(ignored({ change: { seq: 5 } })).to.equal('an ICMP error about a segment that is not in flight');
    expect(ignored({ change: { source: 5 } })).to.equal('an ICMP error for no connection');
    expect(ignored({ spoil: (packet) => packet.fill(7, 21, 22) })).to.equal('bad ICMP checksum');
  });
});

describe('path MTU discovery', () => {
  it('sends what was too large again at once, in full segments and with the same window', () => {
    const narrow = (packet) => packet.bytes.length > 1200 && { type: 3, code: 4, info: 1200 };
    const { flow, sent } = withErrors('tcp', { send: 14480 }, narrow);
    expect(flow).to.include({ complete: true, intact: true });
    const again = sent.filter((packet) => packet.is('DATA')).slice(10);
    expect(again.map(({ length }) => length)).to.deep.equal([...Array(12).fill(1148), 704]);
    expect(again.filter(({ ms }) => ms < 35)).to.have.length(10);
  });

  onEach(STAGES, 'gets through a narrow link between routers, on every subflow', (stage) => {
    for (const [family, mptcp_version] of [
      ['ipv4', 0],
      ['ipv6', 1],
    ]) {
      const link = (a, b, mtu = 1500) => ({ between: [a, b], family, mtu });
      const host = { sysctl: { mptcp_version, mptcp_path_manager: 'ndiffports' } };
      const spec = {
        hosts: { client: host, server: host },
        routers: ['near', 'far'],
        links: { a: link('client', 'near'), b: link('near', 'far', 1300), c: link('far', 'server') },
        flows: { flow: { client: 'client', server: 'server', send: '60kB', reply: '60kB' } },
      };
      const { flows, reasons } = runOk(spec, { stage, trace: false });
      const { flow } = flows;
      expect(reasons[0].reason).to.equal("it is larger than the next link's MTU of 1300");
      expect(flow.protocol).to.equal(stage === 'tcp' ? 'tcp' : 'mptcp');
      expect(flow.seconds).to.be.below(1);
    }
  });
});
