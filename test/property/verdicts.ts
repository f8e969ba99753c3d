// What must hold for each random scenario.

import { run } from '@lab/api';
import { connectionOf } from '@lab/designs';
import { flowPort, setUp } from '@lab/scenario';

function fail(what, result) {
  const { flows, violations, stalls, reasons } = result;
  const cause = violations[0]
    ? `${violations[0].rule}, ${violations[0].message}`
    : Object.values(flows).find((flow) => flow.error)?.error;
  throw new Error(
    `${what}${cause ? `: ${cause}` : ''}\n${JSON.stringify({ flows, violations, stalls, reasons }, null, 1)}`,
  );
}

/** Nothing in the scenario is fatal, so every flow must finish. */
export function succeeds(scenario) {
  const result = run(scenario, { trace: false });
  if (!result.ok) fail('the run failed', result);
}

/** Runs a scenario, and notes for each flow what its own sockets have reported. Its server's port tells them. */
function runWatched(scenario) {
  const { lab, flows, finish } = setUp(scenario, { trace: false });
  const reports = Object.fromEntries(flows.map(({ name }) => [name, []]));
  const { universe } = lab;
  const count = universe.onIncident.bind(universe);
  universe.onIncident = (net, kind, reason, sk) => {
    const ports = sk
      ? [sk, ...connectionOf(sk).history.slice(0, 1)].flatMap((s) => [s.inet_sport, s.inet_dport])
      : [];
    const flow = flows.find((_, index) => ports.includes(flowPort(index)));
    if (flow) reports[flow.name].push({ kind, reason });
    count(net, kind, reason, sk);
  };
  return { result: finish(), reports };
}

/**
 * Bytes arrive once and in order, or an application gets an errno; no checker objects; the run ends.
 *
 * Without keepalives a side that only waits cannot know that the other has given up. If it is a client that never
 * sends, and the server gave up in the handshake, no application is there to get an errno.
 * Nor is one after a half-close or an abort, where the side that gives up has closed its socket already.
 * What befell one flow's sockets excuses no other flow.
 */
export function survives(scenario) {
  const { result, reports } = runWatched(scenario);
  if (result.violations.length > 0) fail('a checker objects', result);
  const said = (start, among = result.reasons) => among.some(({ reason }) => reason.startsWith(start));
  const checksums = Object.values(scenario.hosts).some((host) => host.sysctl?.mptcp_checksum !== false);
  const gso = Object.values(scenario.hosts).some(({ offloads }) => offloads === true || offloads?.gso);
  for (const [name, flow] of Object.entries(result.flows)) {
    // A flow's protocol is that of its last connection.
    const wasPlain =
      flow.protocol !== 'mptcp' ||
      flow.stages.some(({ client }) => client === 'tcp') ||
      reports[name].some(({ kind }) => kind === 'fallback');
    // With GSO several changed packets share one checksum, and now and then their changes cancel out in its sum.
    const mayCancel = gso && flow.changedBytes > 1;
    const excused = said('rewrite-payload') && (wasPlain || !checksums || mayCancel);
    if (!flow.intact && !excused) fail(`the bytes of ${name} were changed`, result);
    const { send, ending, keepalive } = scenario.flows[name];
    const own = reports[name];
    const handshakeReset = said('reset:') && said('the peer gave up a handshake', own);
    const noHandshake = said('a handshake was never completed', own) || handshakeReset;
    const wasReset = own.some(({ kind }) => kind === 'reset');
    const halfOpen = send === 0 && noHandshake;
    const orphanGaveUp = ending && !keepalive && wasReset;
    if (!flow.complete && !flow.error && !halfOpen && !orphanGaveUp)
      fail(`${name} is unfinished, with no errno`, result);
    if (result.stalls.some(({ task }) => task === name) && !noHandshake && !wasReset)
      fail(`a task of ${name} sleeps for good`, result);
  }
  if (result.stalls.some(({ task }) => !(task in reports))) fail('a task of no flow sleeps for good', result);
}
