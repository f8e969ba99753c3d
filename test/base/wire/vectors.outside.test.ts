import { builtinScenario } from '@lab/scenario';
import { USE_CASES } from '../../support/builtins.ts';
import { DISTINCT_WIRES, judgeByVectors } from '../../support/judges.ts';

/**
 * The script takes a second for each 600 checksums, so of the three longest it gets only the start, and the handshakes that
 * come later: in `datacenter` some lose both a SYN and a SYN/ACK, and each loss costs a second.
 */
const SHORTER = {
  'shared-bottleneck': { until: '2s' },
  'congested-path': { until: '2s' },
  datacenter: { onlyHandshakesAfter: 0.2e9 },
};

describe('in the use cases', function () {
  this.timeout(180_000);
  judgeByVectors(
    Object.keys(USE_CASES).map((name) => ({
      ...builtinScenario(name),
      ...SHORTER[name],
    })),
    0,
    DISTINCT_WIRES,
  );
});
