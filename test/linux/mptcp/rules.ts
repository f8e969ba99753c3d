// What the tests of RFC 6824 share.

import { tokensInUse } from '@lab/mptcp';
import { expect } from 'chai';
import { expectOk, MPTCP_STAGES, observe, onEach, scenario } from '../../support/index.ts';

export const rule = (title, test) => onEach(MPTCP_STAGES, title, test);
export const drop = (match, count, rest) => ({ middleboxes: [{ type: 'drop', match, count, ...rest }] });
export const having = (packets, ...labels) => packets.filter((packet) => packet.is(...labels));

export function ok(stage, links, flow, extra, options) {
  const result = observe(scenario(links, flow, extra), stage, options);
  expectOk(result);
  expect(result.lab.hosts.map(({ net }) => tokensInUse(net))).to.deep.equal([0, 0]);
  return result;
}
