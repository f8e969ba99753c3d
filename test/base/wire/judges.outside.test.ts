// Outside judges on the short scenarios. The long ones have a file for each judge.

import { builtinScenario } from '@lab/scenario';
import { LESSONS } from '../../support/builtins.ts';
import { scenario } from '../../support/index.ts';
import { judgeByTshark, judgeByVectors } from '../../support/judges.ts';

const SPECS = [
  ...LESSONS.map((name) => builtinScenario(name)),
  scenario([{ loss: '2%' }, { family: 'ipv6', loss: '2%' }], { send: '50kB', reply: '200kB' }),
  scenario([{}, { family: 'ipv6' }, {}], { send: '50kB', reply: '100kB' }, { sysctl: { mptcp_version: 1 } }),
  scenario(
    [{}, { middleboxes: [{ type: 'drop', match: 'DATA', count: 2 }] }],
    { send: 7, reply: '200kB' },
    { sysctl: { mptcp_version: 1 }, events: [{ at: '120ms', link: 'a', state: 'down' }] },
  ),
  ...[0, 1].map((mptcp_version) =>
    scenario(
      [
        { rate: '1Gbit', delay: '200us' },
        { rate: '1Gbit', delay: '300us', family: 'ipv6', loss: '1%' },
      ],
      { reply: '300kB' },
      { sysctl: { mptcp_version }, client: { offloads: true }, server: { offloads: true } },
    ),
  ),
];

describe('in the short scenarios', () => {
  judgeByTshark(SPECS);
  judgeByVectors(SPECS, 3);
});
