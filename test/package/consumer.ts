// A user's program, which check.sh compiles against the installed package.

import { assert, expect, use } from 'chai';
import { callPaths } from 'mptcp-lab/chai';
import { AF_INET, IPPROTO_MPTCP, Lab, run, type RunOptions, type Scenario, SOCK_STREAM } from 'mptcp-lab';

function check(holds: boolean, what: string): void {
  if (!holds) throw new Error(what);
}

const scenario: Scenario = {
  hosts: { a: { stage: 'legacy', sysctl: { mptcp_checksum: 0 } }, b: {} },
  links: { wire: { between: ['a', 'b'], rate: '10Mbit', middleboxes: [{ type: 'nat' }] } },
  flows: { get: { client: 'a', server: 'b', reply: '1kB' } },
};
const { ok, flows, trace } = run(scenario);
check(ok && flows.get.replied === 1000, 'the flow arrives');
check(trace.on('a').calls('tcp_v4_rcv >> sk_clone_lock')[0].context === 'softirq', 'legacy clones');
check(
  trace.events('enqueue').some((event) => event.queue === 'receive'),
  'data is queued',
);

use(callPaths);
expect(trace).to.have.callCount('sys_connect', 1);

assert.notCallOrder(trace.on('a'), ['sys_connect', 'sys_socket'], 'the socket comes first');

// An editor can offer a name only if the type has kept it, and any string must still compile.
type Offers<Type, Name> = [Extract<Type, Name>] extends [never] ? false : string extends Type ? true : false;
export const offered: [
  Offers<RunOptions['stage'], 'refactored'>,
  Offers<Parameters<typeof run>[0], 'two-paths'>,
  Offers<Parameters<typeof run>[0], 'handover'>,
  Offers<NonNullable<Parameters<Lab['addHost']>[1]>['stage'], 'legacy'>,
  Offers<Parameters<Chai.Assertion['queueSequence']>[0], 'meta backlog'>,
  Offers<Parameters<Chai.Assertion['callUnderLock']>[1], 'master'>,
] = [true, true, true, true, true, true];

const lab = new Lab();
const host = lab.addHost('alone');
const program = host.spawn('open', function* (sys) {
  return yield* sys.socket(AF_INET, SOCK_STREAM, IPPROTO_MPTCP);
});
lab.run();
check(program.result === 3 && host.sockets()[1].role === 'master', 'a socket has its master');

export function misuse(): void {
  // @ts-expect-error A path is text.
  expect(trace).to.have.callPath(1);
  // @ts-expect-error There is no such option.
  run('connect', { stag: 'legacy' });
  // @ts-expect-error A link has no such key.
  lab.addLink('wire', host, host, { speed: '1Mbit' });
  // @ts-expect-error The kernel's own structures are not a part of the API.
  void host.net;
}
