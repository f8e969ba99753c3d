import { Lab, run } from '@lab/api';
import { readIpHeader, ttlOf } from '@lab/wire';
import { expect } from 'chai';
import { expectOk, observe, runOk } from '../../support/index.ts';

/** Each link is given by its two ends and its options, and is named `l0`, `l1`, ... */
const routed = (routers, links, flow = {}, rest = {}) => ({
  hosts: { client: {}, server: {} },
  routers,
  links: Object.fromEntries(
    links.map(([a, b, more], i) => [`l${i}`, { between: [a, b], delay: '1ms', ...more }]),
  ),
  flows: { flow: { client: 'client', server: 'server', send: 100, reply: '20kB', ...flow } },
  ...rest,
});
const chain = (length, options = {}) => {
  const routers = Array.from({ length }, (_, i) => `r${i}`);
  const stops = ['client', ...routers, 'server'];
  return routed(
    routers,
    stops.slice(1).map((stop, i) => [stops[i], stop, options]),
  );
};
const paths = (flow) => flow.subflows.map(({ links }) => links.join(' '));

describe('routers', () => {
  for (const family of ['ipv4', 'ipv6']) {
    it(`count down the TTL of ${family}, which a middlebox leaves alone`, () => {
      const result = observe(chain(3, { family, middleboxes: [{ type: 'rewrite-seq' }] }), 'refactored');
      expectOk(result);
      expect(paths(result.flow)).to.deep.equal(['l0 l1 l2 l3']);
      expect(new Set(result.sent.map(({ bytes }) => ttlOf(bytes)))).to.deep.equal(new Set([64]));
      expect(new Set(result.received.map(({ bytes }) => ttlOf(bytes)))).to.deep.equal(new Set([61]));
      expect(readIpHeader(result.received[0].bytes)).to.be.an('object');
      expect(result.packets).to.equal(result.sent.length);
    });
  }

  it('drop a packet whose TTL runs out, or that the next link cannot take, and say so', () => {
    runOk(chain(63), { trace: false });
    const { reasons, trace } = run(chain(64));
    expect(reasons[0]).to.include({ where: 'router r63', reason: 'its TTL has run out' });
    expect(trace.on('r63').count('drop')).to.equal(reasons[0].count);
    const narrow = chain(2);
    narrow.links.l1.mtu = 1000;
    expect(run(narrow).reasons[0].reason).to.equal("it is larger than the next link's MTU of 1000");
  });

  it('spread subflows evenly over the shortest paths, by the seed, and report the one that each takes', () => {
    const links = [
      ['client', 'a', { middleboxes: [{ type: 'nat' }] }],
      ['a', 'b'],
      ['a', 'b'],
      ['a', 'c'],
      ['c', 'b'],
      ['b', 'server'],
    ];
    const spec = routed(['a', 'b', 'c'], links, { reply: '200kB' });
    spec.hosts.client = { sysctl: { mptcp_path_manager: 'ndiffports', mptcp_ndiffports: 32 } };
    const taken = (seed) => paths(runOk(spec, { seed, trace: false }).flows.flow);
    expect(taken(1)).to.deep.equal(taken(1)).and.not.deep.equal(taken(2));
    const all = [1, 2, 3, 4].flatMap(taken);
    expect([...new Set(all)]).to.have.members(['l0 l1 l5', 'l0 l2 l5']);
    expect(all.filter((path) => path === 'l0 l1 l5').length / all.length).to.be.within(0.35, 0.65);

    const upload = routed(['a', 'b', 'c'], links, { protocol: 'tcp', send: '50kB', reply: 0 });
    for (const seed of [1, 2, 3, 4, 5, 6]) {
      const result = runOk(upload, { seed, trace: false });
      expect(result.links[result.flows.flow.subflows[0].links[1]].bytes).to.be.above(50_000);
    }
  });

  it('give fullmesh every pair of addresses, also when only the server has two', () => {
    const mesh = (...links) => paths(runOk(routed(['r'], links, { reply: '200kB' })).flows.flow);
    const [near, far] = [
      ['client', 'r'],
      ['r', 'server'],
    ];
    expect(mesh(near, far, far)).to.have.members(['l0 l1', 'l0 l2']);
    expect(mesh(near, near, far, far)).to.have.members(['l0 l2', 'l0 l3', 'l1 l2', 'l1 l3']);
    expect(mesh(near, far, ['client', 'server'])).to.have.members(['l0 l1', 'l2']);
  });

  it("let a client join a server's address as soon as that comes up", () => {
    const links = [
      ['client', 'r'],
      ['r', 'server'],
      ['r', 'server', { state: 'down' }],
    ];
    const events = [{ at: '100ms', link: 'l2', state: 'up' }];
    const { sent } = observe(routed(['r'], links, { reply: '300kB' }, { events }), 'refactored');
    expect(sent.find((packet) => packet.is('SYN', 'MP_JOIN')).ms).to.be.within(100, 200);
  });

  it('can be added to a lab, under names of their own', () => {
    const lab = new Lab();
    const [a, b, router] = [lab.addHost('a'), lab.addHost('b'), lab.addRouter('r')];
    const [near, far] = [lab.addLink('near', a, router), lab.addLink('far', router, b)];
    const knock = a.spawn('knock', function* (sys) {
      try {
        yield* sys.connect(yield* sys.socket(), far.addressOf(b), 80);
      } catch (error) {
        return [error.code, Math.round(sys.now * 1000)];
      }
    });
    lab.run();
    expect(knock.result).to.deep.equal(['ECONNREFUSED', 40]);
    expect(() => near.addressOf(router)).to.throw('is not on link "near"');
    expect(() => lab.addHost('r')).to.throw('this name is taken');
    expect(lab.routers).to.deep.equal([router]);
  });
});

describe('a fat tree', () => {
  const tree = (k, seed = 1) =>
    runOk({ fat_tree: { k, permutation: { send: 100, protocol: 'tcp' } } }, { seed, trace: false });
  const lastLinks = ({ flows }) => Object.values(flows).map(({ subflows }) => subflows[0].links.at(-1));

  it('with k = 8 has 128 hosts, each the server of one other, over 2, 4 or 6 links', () => {
    const result = tree(8);
    expect(Object.keys(result.links)).to.have.length(3 * 128);
    expect(new Set(lastLinks(result)).size).to.equal(128);
    const taken = Object.values(result.flows).map(({ subflows }) => subflows[0].links);
    expect([2, 4, 6]).to.include.members(taken.map(({ length }) => length));
    const cores = taken.flat().flatMap((link) => /core\d+/.exec(link) ?? []);
    expect(new Set(cores).size).to.equal(16);
  });

  it('takes its permutation from the seed', () => {
    expect(lastLinks(tree(4, 1))).not.to.deep.equal(lastLinks(tree(4, 2)));
  });
});
