import { builtinScenario } from '@lab/scenario';
import { USE_CASES } from '../../support/builtins.ts';
import { DISTINCT_WIRES, judgeByTshark } from '../../support/judges.ts';

describe('in the use cases', function () {
  this.timeout(180_000);
  judgeByTshark(
    Object.keys(USE_CASES).map((name) => builtinScenario(name)),
    DISTINCT_WIRES,
  );
});
