import { builtinScenario } from '@lab/scenario';
import { USE_CASES } from '../../support/builtins.ts';
import { judgeByVectors } from '../../support/judges.ts';

/**
 * The script takes a second for each 600 checksums, so of the three longest it gets only the start. That lasts until
 * every join is complete: in `datacenter` some lose their SYN/ACK, which is sent again after a second.
 */
const UNTIL = { 'shared-bottleneck': '2s', 'congested-path': '2s', datacenter: '1.2s' };

describe('in the use cases', function () {
  this.timeout(180_000);
  judgeByVectors(
    Object.keys(USE_CASES).map((name) => ({
      ...builtinScenario(name),
      ...(name in UNTIL && { until: UNTIL[name] }),
    })),
  );
});
