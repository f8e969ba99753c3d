// What the tests share.

import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { AF_INET, IPPROTO_MPTCP, Lab, run, SOCK_STREAM, stages } from '@lab/api';
import { withDefaults } from '@lab/input';
import { planScenario } from '@lab/scenario';
import { decodeSegment, encodeSegment, mptcpOptionsOf, segmentLabels, writeMptcpOption } from '@lab/wire';
import { expect } from 'chai';
import { CHROMIUM } from '../../packages/apps/build/src/chromium.ts';
import { FIREFOX } from '../../packages/apps/build/src/firefox.ts';
import { buildScenario, outcomeOf } from '../../packages/lab/scenario/src/run.ts';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const STAGES = stages().map((stage) => stage.name);
export const MPTCP_STAGES = STAGES.slice(1);

/** One test for each stage. */
export function onEach(names, title, test) {
  describe(title, () => names.forEach((stage) => it(`on ${stage}`, () => test(stage))));
}

/** Hosts `client` and `server`, links `a`, `b`, ... between them, and one flow, `flow`. */
export function scenario(links, flow, { sysctl, client, server, ...rest } = {}) {
  return {
    hosts: { client: { sysctl, ...client }, server: { sysctl, ...server } },
    links: Object.fromEntries(
      links.map((link, i) => [String.fromCharCode(97 + i), { between: ['client', 'server'], ...link }]),
    ),
    flows: { flow: { client: 'client', server: 'server', ...flow } },
    ...rest,
  };
}

function is(...wanted) {
  return wanted.every((label) => this.labels.includes(label));
}

function decoded({ bytes, nanoseconds, host, link }) {
  const segment = decodeSegment(bytes);
  const { saddr, daddr, id, source, dest, seq, ack_seq, flags, window, options, payload } = segment;
  const mptcp = mptcpOptionsOf(segment);
  // Spreading the segment would cost more than the emulator spends on the packet.
  return {
    saddr,
    daddr,
    id,
    source,
    dest,
    seq,
    ack_seq,
    flags,
    window,
    options,
    payload,
    host,
    link,
    bytes,
    ms: nanoseconds / 1e6,
    labels: segmentLabels(segment),
    is,
    mptcp,
    dss: mptcp.find((option) => option.subtype === 'DSS'),
    length: payload.length,
  };
}

/** Collects what is sent and received, decoded. */
function capture() {
  const packets = { sent: [], received: [] };
  return { ...packets, onPacket: (packet) => packets[packet.point].push(decoded(packet)) };
}

/** Runs a scenario and keeps its packets. `prepare` may meddle with the lab first. */
export function observe(spec, stage, { prepare, trace = false } = {}) {
  const packets = { sent: [], received: [] };
  const onPacket = (packet) => packets[packet.point].push(packet);
  let sent, received;
  const plan = planScenario(spec, withDefaults());
  const lab = new Lab({ seed: plan.seed, copyRate: `${plan.copy_rate}bit`, trace, onPacket });
  const flows = buildScenario(plan, lab, stage);
  prepare?.(lab);
  lab.runUntil(plan.until ?? Infinity);
  const outcome = outcomeOf(lab, flows);
  return {
    ...outcome,
    lab,
    get sent() {
      return (sent ??= packets.sent.map(decoded));
    },
    get received() {
      return (received ??= packets.received.map(decoded));
    },
    flow: outcome.flows.flow,
    why: outcome.reasons.map(({ reason }) => reason),
  };
}

export function expectOk({ ok, flows, violations, stalls, reasons }) {
  expect(ok, JSON.stringify({ flows, violations, stalls, reasons })).to.equal(true);
}

export function runOk(spec, options) {
  const result = run(spec, options);
  expectOk(result);
  return result;
}

/** Passes what one end of a link sends through a function, which returns the segments or packets to send instead. */
export function meddle(link, side, change) {
  const dev = link.devices[side];
  const { transmit } = dev;
  dev.transmit = (bytes) => {
    const packet = decoded({ bytes, nanoseconds: link.universe.clock.now });
    for (const out of [change(packet) ?? packet].flat())
      transmit(out instanceof Uint8Array ? out : encodeSegment(out));
  };
}

export function optionBytes(option) {
  const bytes = new Uint8Array(40);
  writeMptcpOption(bytes, 0, option);
  return bytes.subarray(0, bytes[1]);
}

/** An MPTCP socket where the stage has them, whichever way it offers. */
export const open = (sys, type = SOCK_STREAM) =>
  sys.socket(AF_INET, type, sys.supports(IPPROTO_MPTCP) ? IPPROTO_MPTCP : 0);

export function* listen(sys, backlog = 8) {
  const fd = yield* open(sys);
  yield* sys.bind(fd, '0.0.0.0', 80);
  yield* sys.listen(fd, backlog);
  return fd;
}

export function* readAll(sys, fd) {
  let text = '';
  for (let bytes; (bytes = yield* sys.recv(fd, 65536)).length > 0;) text += new TextDecoder().decode(bytes);
  return text;
}

/** The errno of a call, or null. */
export function* errno(call) {
  try {
    yield* call;
    return null;
  } catch (error) {
    if (!error.code) throw error;
    return error.code;
  }
}

/** Two hosts and their links, for programs of the test's own. The server's address is 10.0.0.2. */
export function twoHosts(stage, links = [{}], serverStage = stage) {
  const { sent, received, onPacket } = capture();
  const lab = new Lab({ onPacket });
  const [client, server] = [lab.addHost('client', { stage }), lab.addHost('server', { stage: serverStage })];
  links.forEach((link, i) => lab.addLink(String.fromCharCode(97 + i), client, server, link));

  /** Runs two programs on the two ends of one connection, which are closed afterwards. */
  function converse(onClient, onServer) {
    const served = server.spawn('server', function* (sys) {
      const listener = yield* listen(sys);
      const fd = yield* sys.accept(listener);
      yield* sys.close(listener);
      const result = yield* onServer(sys, fd);
      yield* errno(sys.close(fd));
      return result;
    });
    const asked = client.spawn('client', function* (sys) {
      const fd = yield* open(sys);
      yield* sys.connect(fd, '10.0.0.2', 80);
      const result = yield* onClient(sys, fd);
      yield* errno(sys.close(fd));
      return result;
    });
    finish();
    return [asked.result, served.result];
  }

  function finish() {
    lab.run();
    expect([...lab.violations, ...lab.stalls]).to.deep.equal([]);
  }
  return {
    lab,
    client,
    server,
    sent,
    received,
    converse,
    finish,
    why: () => lab.reasons.map(({ reason }) => reason),
  };
}

/** The folder of reference data. */
export const SHARED = process.env.MPTCP_LAB_SHARED;

export { CHROMIUM };

const AVAILABLE = {
  chromium: () => Boolean(CHROMIUM),
  firefox: () => Boolean(FIREFOX),
  MPTCP_LAB_SHARED: () => Boolean(SHARED),
  tshark: () => spawnSync('tshark', ['--version']).status === 0,
  socat: () => spawnSync('socat', ['-V']).status === 0,
  iproute2: () => spawnSync('sh', ['-c', 'PATH=$PATH:/usr/sbin:/sbin ip -V']).status === 0,
  'MPTCP in a network namespace': () =>
    ['-n', '-rn'].some(
      (how) => spawnSync('unshare', [how, 'cat', '/proc/sys/net/mptcp/enabled']).status === 0,
    ),
  python3: () => spawnSync('python3', ['--version']).status === 0,
  script: () => process.platform === 'linux' && spawnSync('script', ['--version']).status === 0,
};

const known = {};

/** Skips a test, by name, where something that it needs is missing. */
export function needs(context, ...things) {
  const missing = things.filter((thing) => !(known[thing] ??= AVAILABLE[thing]()));
  if (missing.length === 0) return;
  console.log(`\n  skipped without ${missing.join(' and ')}: ${context.test.fullTitle()}`);
  context.skip();
}

const folders = [];
process.on('exit', () => folders.forEach((folder) => rmSync(folder, { recursive: true, force: true })));

export function scratch(parent = tmpdir()) {
  folders.push(mkdtempSync(join(parent, 'mptcp-lab-')));
  return folders.at(-1);
}
