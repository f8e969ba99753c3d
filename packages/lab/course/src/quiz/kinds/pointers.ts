// Which function a pointer reaches: one of `sk_prot`'s, or one of the operations that replace MPTCP's tests.

import { againstChoices, type Kind, pick, pickEvenly } from '../kind.ts';
import { Observation, twoHosts } from '../observation.ts';

const ECHO = { send: '100B', reply: '100B' };
const TWO_LINKS = { wifi: { delay: '10ms' }, lte: { delay: '10ms' } } as const;

/** By the member of `sk_prot`: what the application calls, TCP's function and MPTCP's. */
const SYSTEM_CALLS: Record<string, string[]> = {
  connect: ['connect()', 'tcp_v4_connect', 'mptcp_v4_connect'],
  sendmsg: ['send()', 'tcp_sendmsg', 'mptcp_sendmsg'],
  recvmsg: ['recv()', 'tcp_recvmsg', 'mptcp_recvmsg'],
};

const WHY_NOT_PROTO = [
  "That is tcp_prot's. From early-alloc on, a socket gets that table only if it asks for IPPROTO_TCP while mptcp_redirect is 0.",
  "That is mptcp_prot's. A socket gets that table only from early-alloc on, and only by IPPROTO_MPTCP or by mptcp_redirect.",
];

export const proto: Kind = {
  name: 'proto',
  lab: 'sockets',
  asks: 'which function a system call reaches through sk_prot',
  draw(random) {
    const stage = pick(random, [
      'legacy',
      'ops-tables',
      'early-alloc',
      'early-alloc',
      'new-recv',
      'new-recv',
    ]);
    const isEarly = stage === 'early-alloc' || stage === 'new-recv';
    const protocol = isEarly ? pick(random, ['tcp', 'tcp', 'mptcp'] as const) : 'mptcp';
    const mptcp_redirect = random.chance(0.6);
    const member = pick(random, Object.keys(SYSTEM_CALLS));
    const [call, ...choices] = SYSTEM_CALLS[member];

    const hosts = { client: { sysctl: { mptcp_redirect } }, server: {} };
    const seen = new Observation(twoHosts({ wire: {} }, { ...ECHO, protocol }, { hosts }), stage).run('25ms');
    const calls = seen.trace.on('client').calls();
    const reached = calls.find(({ via }) => via === `sk_prot->${member}`);
    if (!reached) return null;
    const byNumber = isEarly && protocol === 'mptcp';
    const why = !isEarly
      ? 'Before early-alloc there is no mptcp_prot and no redirection: an MPTCP socket keeps tcp_prot.'
      : byNumber
        ? 'inet_create gives IPPROTO_MPTCP the table mptcp_prot, whatever the sysctl says.'
        : mptcp_redirect
          ? "With mptcp_redirect, inet_create gives an application's TCP socket the table mptcp_prot."
          : "Without mptcp_redirect, IPPROTO_TCP gets tcp_prot, and MPTCP's layer is not involved.";
    return {
      facts: [
        `Both hosts run the stage ${stage}, with MPTCP enabled.`,
        `The client's sysctl mptcp_redirect is ${Number(mptcp_redirect)}.`,
        `Its application opens socket(AF_INET, SOCK_STREAM, ${byNumber ? 'IPPROTO_MPTCP' : 'IPPROTO_TCP'}), and sets no option.`,
      ],
      question: `When it calls ${call}, which function does sk_prot->${member} reach?`,
      choices,
      answer: reached.fn,
      why,
      ...againstChoices(choices, (_, index) => WHY_NOT_PROTO[index]),
      ...seen.show([reached], 3),
    };
  },
};

/** TCP's function and MPTCP's. */
const OPERATIONS: Record<string, string[]> = {
  select_window: ['tcp_select_window', 'mptcp_select_window'],
  set_rto: ['tcp_set_rto', 'mptcp_tcp_set_rto'],
  write_xmit: ['tcp_write_xmit', 'mptcp_write_xmit'],
  send_fin: ['tcp_send_fin', 'mptcp_send_fin'],
  cleanup_rbuf: ['tcp_cleanup_rbuf', 'mptcp_cleanup_rbuf'],
};

const SOCKS: Record<string, [name: string, why: string]> = {
  meta: ['the meta', "The meta has no wire of its own, so all its operations are MPTCP's."],
  master: [
    'the master subflow',
    "The master is a subflow like any other: its window and timeout concern the whole connection and are MPTCP's, but it sends, acknowledges and closes as TCP does.",
  ],
  subflow: [
    'the second subflow',
    "A subflow's window and timeout concern the whole connection and are MPTCP's, but it sends, acknowledges and closes as TCP does.",
  ],
  tcp: ["the application's sock", "A sock that is no part of an MPTCP connection has TCP's own operations."],
};

/** Against TCP's function, and against MPTCP's, by the role of the sock. */
const whyNotOperation = (role: string): string[] => [
  role === 'meta'
    ? "TCP's function is for a sock that has a wire of its own, and the meta has none."
    : "TCP's function looks at one sock alone, but this operation concerns the whole connection.",
  role === 'tcp'
    ? "Only a sock of an MPTCP connection points at MPTCP's functions, and this connection is plain TCP."
    : 'Only the meta points at that function. A subflow has a wire of its own.',
];

export const pointer: Kind = {
  name: 'pointer',
  lab: 'function-pointers',
  asks: 'which function a pointer in tcp_sock reaches',
  draw(random) {
    const stage = pick(random, ['fn-pointers', 'ops-tables']);
    const member = pick(random, Object.keys(OPERATIONS));
    const mptcp_enabled = random.chance(0.7);
    const hosts = { client: {}, server: { sysctl: { mptcp_enabled } } };
    const flow = { ...ECHO, repeat: 2, interval: '70ms' };
    const seen = new Observation(twoHosts(TWO_LINKS, flow, { hosts }), stage).run();

    const via = stage === 'ops-tables' ? `ops->${member}` : member;
    const [, afterHandshake] = seen.received;
    const calls = seen.trace.on('client').calls();
    const later = calls.filter((call) => call.via === via && call.id > afterHandshake.event);
    const reached = pickEvenly(random, later, ({ role }) => role);
    if (!reached) return null;
    const [sock, why] = SOCKS[reached.role as string];
    return {
      facts: [
        `Both hosts run the stage ${stage}, and there are two paths between them.`,
        `The client has offered MPTCP to a server whose sysctl mptcp_enabled is ${Number(mptcp_enabled)}, and the handshake is over.`,
        `On the client, sk is ${sock}.`,
      ],
      question: `Which function does sk->${via}(sk) reach?`,
      choices: OPERATIONS[member],
      answer: reached.fn,
      why: mptcp_enabled ? why : `The SYN/ACK had no MP_CAPABLE, so the client fell back. ${why}`,
      ...againstChoices(OPERATIONS[member], (_, index) => whyNotOperation(reached.role as string)[index]),
      ...seen.show([reached], 3),
    };
  },
};
