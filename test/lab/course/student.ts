// A student who has done the labs, and sees only a question's words. Nothing here runs the emulator.

const SERIES =
  'tcp legacy fn-pointers ops-tables request-sock dss-in-cb early-alloc new-recv meta-send'.split(' ');

const from = (text, stage) => SERIES.indexOf(/the stage ([\w-]+)/.exec(text)[1]) >= SERIES.indexOf(stage);
const numbers = (text, pattern) => pattern.exec(text).slice(1).map(Number);
const asleep = (text) => text.includes('application sleeps in recv');
const prequeues = (text) => asleep(text) && text.includes('tcp_low_latency is 0') && !from(text, 'new-recv');
const functionOf = (choices, isMptcp) => choices.find((name) => name.startsWith('mptcp') === isMptcp);

const RULES = {
  proto: (text, choices) =>
    functionOf(choices, from(text, 'early-alloc') && /IPPROTO_MPTCP|mptcp_redirect is 1/.test(text)),

  pointer(text, choices) {
    const isShared = /select_window|set_rto/.test(text);
    return functionOf(
      choices,
      text.includes('mptcp_enabled is 1') && (isShared || text.includes('is the meta')),
    );
  },

  socks(text) {
    const [links] = numbers(text, /with (\d+) links/);
    if (/no answer yet|has not come yet/.test(text)) return from(text, 'early-alloc') ? 2 : 1;
    if (text.includes('has just returned')) return 2;
    return 1 + links + Number(text.includes('closed its listening') && from(text, 'new-recv'));
  },

  queue(text) {
    const [own, entry] = text.includes('plain TCP')
      ? ['', '']
      : ["subflow's ", from(text, 'new-recv') ? "subflow's " : "meta's "];
    if (new RegExp(`A task holds .*${entry}lock`).test(text)) return `the ${entry}backlog`;
    if (prequeues(text)) return `the ${entry}prequeue`;
    const [rcv_nxt, seq] = numbers(text, /rcv_nxt is (\d+).*seq (\d+)/);
    return `the ${own}${seq > rcv_nxt ? 'out-of-order' : 'receive'} queue`;
  },

  mover(text) {
    if (from(text, 'new-recv')) return asleep(text) ? "the application's task" : 'a kernel worker';
    return prequeues(text) ? "the application's task" : 'the softirq';
  },

  dsn(text) {
    const [, byte, link] = /number (\d+) on (\w+) have/.exec(text);
    const covering = [...text.matchAll(new RegExp(`on ${link}: DSN (\\d+), \\D+(\\d+), length (\\d+)`, 'g'))]
      .map((match) => match.slice(1).map(Number))
      .filter(([, start, length]) => byte >= start && byte < start + length);
    return covering.map(([dsn, start]) => (dsn + (byte - start)) % 2 ** 32).join(' or ');
  },

  'data-ack'(text) {
    const ranges = [...text.matchAll(/(\d+) bytes from DSN (\d+)/g)].map(([, length, dsn]) => [
      +dsn,
      +length,
    ]);
    return ranges
      .sort(([a], [b]) => a - b)
      .reduce((next, [dsn, length]) => (dsn <= next ? Math.max(next, dsn + length) : next), 1);
  },

  scheduler: (text) =>
    [...text.matchAll(/one on (\w+) is (a backup|regular)\D+(\d+) ms/g)]
      .filter(([, link]) => !text.includes(`${link} goes down`))
      .map(([, link, rank, rtt]) => ({ link, cost: Number(rtt) + (rank === 'regular' ? 0 : 1e6) }))
      .sort((a, b) => a.cost - b.cost)[0].link,

  middlebox(text) {
    const isFirst = text.includes('middlebox on wifi');
    const harms =
      /MPTCP's options|an MPTCP option/.test(text) || text.includes(isFirst ? 'MP_CAPABLE' : 'MP_JOIN');
    if (!harms) return 'MPTCP with two subflows';
    return isFirst ? 'plain TCP, after a fallback' : 'MPTCP with one subflow';
  },
};

export const reasonOut = ({ kind, facts, question, choices }) =>
  String(RULES[kind]([...facts, question].join('\n'), choices));
