// Random scenarios. verdicts.ts says what must hold for each.

import { type Scenario, stages } from '@lab/api';
import fc from 'fast-check';

const STAGES = stages({ all: true }).map((stage) => stage.name);
const LABELS = [
  ...['SYN', 'ACK', 'FIN', 'RST', 'DATA', 'MP_CAPABLE', 'MP_JOIN', 'DSS', 'DATA_FIN'],
  ...['ADD_ADDR', 'REMOVE_ADDR', 'MP_FAIL', 'MP_FASTCLOSE', 'MP_TCPRST'],
];

const some = (shape, requiredKeys = []) => fc.record(shape, { requiredKeys, noNullPrototype: true });
const of = (...values) => fc.constantFrom(...values);
const ms = (max) => fc.nat(max).map((n) => `${n}ms`);
const rarely = (arbitrary, otherwise = undefined) =>
  fc.oneof({ weight: 4, arbitrary: fc.constant(otherwise) }, { weight: 1, arbitrary });
const bytes = fc.oneof(
  of(0, 1, 1428, 65535, 65536),
  fc.nat(5000),
  fc.integer({ min: 5000, max: 300_000 }).map((n) => 305_000 - n),
);
const instant = fc.oneof(ms(120), ms(1500));
const side = of('a', 'b');

// MPTCP's stages come first, so that shrinking does not lead away from MPTCP.
const stage = of(...STAGES.toReversed(), 'legacy', 'new-recv', 'new-recv', 'upstream');

const endpoint = of(
  'signal',
  'subflow',
  'signal port 9000',
  'subflow fullmesh',
  'subflow backup',
  'signal subflow',
);

const host = some(
  {
    stage,
    sysctl: some({
      mptcp_checksum: fc.boolean(),
      mptcp_enabled: rarely(rarely(of(false))),
      mptcp_path_manager: rarely(of('ndiffports', 'default')),
      mptcp_ndiffports: rarely(of(3, 8, 40)),
      mptcp_scheduler: rarely(of('roundrobin', 'redundant')),
      mptcp_redirect: rarely(of(true)),
      tcp_congestion_control: of('reno', 'lia', 'olia', 'cubic'),
      mptcp_create_on_err: rarely(of(true)),
      tcp_rfc1337: rarely(of(true)),
      tcp_tw_reuse: rarely(of(true)),
      tcp_moderate_rcvbuf: rarely(of(false)),
      tcp_low_latency: rarely(of(true)),
      tcp_sack: rarely(of(false)),
      tcp_dsack: rarely(of(false)),
      tcp_fack: rarely(of(false)),
      tcp_reordering: rarely(of(1, 10)),
      tcp_early_retrans: rarely(of(0, 1, 2, 4)),
      tcp_frto: rarely(of(0)),
      tcp_ecn: rarely(of(0, 1)),
      tcp_slow_start_after_idle: rarely(of(false)),
      tcp_orphan_retries: rarely(of(12)),
      tcp_challenge_ack_limit: rarely(of(1)),
      tcp_timestamps: rarely(of(false)),
      tcp_window_scaling: rarely(of(false)),
      mptcp_stale_loss_cnt: rarely(of(0, 1)),
      mptcp_allow_join_initial_addr_port: rarely(of(false)),
    }),
    endpoints: rarely(some({ link0: endpoint, link1: endpoint, link2: endpoint })),
    offloads: fc.oneof(
      of(undefined),
      of(true, true, { gso: true }, { gro: true }, { gso: true, gro: true, gro_flush_timeout: '1ms' }),
    ),
    limits: rarely(some({ subflows: of(0, 1, 8), add_addr_accepted: of(0, 1, 8) })),
  },
  ['stage'],
);

/** Hosts of different versions fall back at once, so that is rare. */
const versions = fc.oneof(
  { weight: 19, arbitrary: of([0, 0], [1, 1]) },
  { weight: 1, arbitrary: of([0, 1], [1, 0]) },
);

/** Stages differ in whether they have checksums by default, so each host says. */
const speaking = (host, mptcp_version) => ({
  ...host,
  sysctl: { ...host.sysctl, mptcp_checksum: host.sysctl?.mptcp_checksum ?? true, mptcp_version },
});

function withOwnLinks({ endpoints, ...host }, count) {
  const own = Object.entries(endpoints ?? {}).filter(([link]) => link.at(-1) < count);
  return endpoints ? { ...host, endpoints: Object.fromEntries(own) } : host;
}

/** `upstream` speaks only version 1, so most of its peers are made to. */
function hostsOf(a, b, versionOfA, versionOfB) {
  const meetsUpstream = [a.stage, b.stage].includes('upstream') && versionOfA === versionOfB;
  return { a: speaking(a, meetsUpstream ? 1 : versionOfA), b: speaking(b, meetsUpstream ? 1 : versionOfB) };
}

const period = fc
  .tuple(
    fc.option(fc.oneof(fc.nat(120), fc.nat(800))),
    fc.option(fc.integer({ min: 1, max: 1500 }), { freq: 2 }),
  )
  .map(([from, length]) => ({
    ...(from ? { from: `${from}ms` } : {}),
    ...(length ? { until: `${(from ?? 0) + length}ms` } : {}),
  }));

/** These never keep a connection from finishing. */
const benignBox = fc.oneof(
  some({ type: of('nat', 'rewrite-seq') }, ['type']),
  some({ type: of('drop'), nth: of(2, [3, 5], [10, 11, 12]), sender: side }, ['type', 'nth']),
  some({ type: of('split'), size: of(100, 536, 1000), dss: of('all', 'first', 'last') }, ['type']),
  some({ type: of('drop'), match: of(...LABELS), count: fc.integer({ min: 1, max: 3 }), sender: side }, [
    'type',
    'match',
    'count',
  ]),
);

const hostileBox = fc.oneof(
  benignBox,
  some({ type: of('reset'), count: of(1, 2), match: rarely(of(...LABELS)) }, ['type', 'count']),
  some({ type: of('nat'), timeout: of('300ms', '5s') }, ['type', 'timeout']),
  some({ type: of('strip-options', 'drop-options'), sender: rarely(side), match: rarely(of(...LABELS)) }, [
    'type',
  ]),
  some({ type: of('rewrite-payload'), count: of(1, 3), sender: rarely(side) }, ['type']),
  some({ type: of('coalesce'), dss: of('first', 'last', 'none') }, ['type']),
  some({ type: of('drop'), match: of(...LABELS), sender: side }, ['type', 'match']),
);

const link = (box, losses) =>
  some(
    {
      between: of(['a', 'b'], ['b', 'a']),
      rate: of('10Mbit', '500kbit', '2Mbit', '100Mbit', '1Gbit'),
      reverse_rate: rarely(of('500kbit', '20Mbit')),
      // Only a short round trip makes skbs of more than two segments.
      delay: fc.oneof({ weight: 3, arbitrary: ms(80) }, { weight: 1, arbitrary: of('50us', '500us') }),
      queue: of(100, 20, 4),
      loss: rarely(of(...losses)),
      mtu: rarely(of(576, 1280, 9000)),
      family: rarely(of('ipv6')),
      jitter: rarely(ms(20)),
      reorder: rarely(of('2%', '20%')),
      duplicate: rarely(of('2%', '20%')),
      backup: rarely(of(true)),
      middleboxes: fc.array(
        fc.tuple(box, period).map(([what, when]) => ({ ...what, ...when })),
        { maxLength: 2 },
      ),
    },
    ['between'],
  );

const flow = (endings) =>
  fc
    .tuple(
      side,
      some(
        {
          send: bytes,
          reply: bytes,
          protocol: rarely(of('tcp')),
          server_protocol: rarely(rarely(of('tcp', 'mptcp'))),
          ending: rarely(of(...endings)),
          keep_listening: rarely(of(true)),
          keepalive: rarely(of('10s', '60s')),
          start: ms(200),
          rcvbuf: rarely(of(1000, 4000, 20_000, 1_000_000)),
          sndbuf: rarely(of(1000, 10_000)),
          // Where a flow may abort, it may also give up early.
          user_timeout: rarely(of(endings.includes('abort') ? '3s' : '3000s')),
          window_clamp: rarely(of(1, 3000, 70_000)),
          cork: rarely(of(true)),
          read_size: rarely(of(100, 1500, 7000)),
          write_size: rarely(of(100, 1500, 7000)),
          read_pause: rarely(of('100us', '5ms', '300ms')),
          repeat: rarely(of(2, 3)),
          reconnect: rarely(of('1ms', '350ms')),
        },
        ['send', 'reply'],
      ),
    )
    .map(([client, rest]) => ({
      client,
      server: client === 'a' ? 'b' : 'a',
      ...rest,
      ...(rest.reconnect ? { keep_listening: undefined } : {}),
    }));

const named = (prefix, items) => Object.fromEntries(items.map((item, index) => [`${prefix}${index}`, item]));

/** The links lead from `a` to a router. Two links go on to another, where `b` has an address of each family. */
function throughRouters(links) {
  const extra = (a, b, family) => ({ between: [a, b], rate: '100Mbit', delay: '1ms', family });
  const toRouter = (end) => (end === 'b' ? 'near' : end);
  // One of the two is narrower, unless a middlebox would keep ICMP from finding its socket.
  const mtu = links.some((link) => link.middleboxes?.length) ? undefined : 1300;
  const families = [...new Set(links.map(({ family }) => family))];
  return [
    ...links.map((link) => ({
      ...link,
      between: link.between.map(toRouter),
      middleboxes: link.middleboxes?.map((box) => ({ ...box, sender: toRouter(box.sender) })),
    })),
    ...[extra('near', 'far'), { ...extra('near', 'far'), mtu }],
    ...families.map((family) => extra('b', 'far', family)),
  ];
}

function scenariosOf(links, change, endings = ['half-close']) {
  const event = fc.tuple(
    instant,
    fc.nat(2),
    fc.oneof(change, some({ host: side, stage }, ['host', 'stage'])),
  );
  return fc
    .tuple(
      fc.nat(1e6),
      rarely(of('100Mbit', '5Mbit')),
      host,
      host,
      fc.array(links, { minLength: 1, maxLength: 3 }),
      fc.array(flow(endings), { minLength: 1, maxLength: 2 }),
      fc.array(event, { maxLength: 4 }),
      rarely(of(['near', 'far'])),
      versions,
    )
    .map(([seed, copy_rate, a, b, paths, flows, events, routers, [versionOfA, versionOfB]]) => {
      const timed = events.map(([at, index, what]) => ({
        at,
        ...('host' in what ? {} : { link: `link${index % paths.length}` }),
        ...what,
      }));
      const scenario = {
        version: 1,
        seed,
        copy_rate,
        hosts: hostsOf(
          withOwnLinks(a, paths.length),
          withOwnLinks(b, routers ? 0 : paths.length),
          versionOfA,
          versionOfB,
        ),
        routers,
        links: named('link', routers ? throughRouters(paths) : paths),
        flows: named('flow', flows),
        events: timed,
      };
      // This drops the keys that are undefined.
      return JSON.parse(JSON.stringify(scenario)) as Scenario;
    });
}

const benignChange = of(
  { backup: true },
  { backup: false },
  { rate: '1Mbit' },
  { delay: '60ms' },
  { delay: '1ms' },
  { rate: '1Mbit', delay: '5ms', over: '300ms' },
);
const outage = of({ state: 'down' }, { state: 'up' }, { loss: '100%' }, { loss: '0%' }, { new_address: 'a' });

/**
 * Three things are fatal in Linux 6.1, and so are not benign for `upstream`. It does not wait for a mapping that comes
 * after its data. It gives a closed socket only 60 s to deliver its data, which a very slow reader overruns. And if a
 * client's third ACK is lost and a DATA_FIN is all that follows, only the server falls back, and both wait.
 */
function benignForUpstream(scenario) {
  const text = JSON.stringify(scenario);
  if (!text.includes('"upstream"')) return scenario;
  const tamed = JSON.parse(text.replaceAll('"dss":"last"', '"dss":"first"'));
  for (const flow of Object.values(tamed.flows)) {
    if (flow.ending !== 'half-close') continue;
    if (flow.read_pause === '300ms' && flow.read_size < 7000) flow.read_pause = '5ms';
    flow.send ||= 1;
  }
  return tamed;
}

export const benignScenarios = scenariosOf(link(benignBox, ['1%', '4%']), benignChange).map(
  benignForUpstream,
);
export const hostileScenarios = scenariosOf(
  link(hostileBox, ['1%', '5%', '25%']),
  fc.oneof(outage, outage, benignChange),
  ['half-close', 'abort'],
);
