import { scenarios } from '@lab/api';
import { builtinScenario } from '@lab/scenario';
import { expect } from 'chai';

describe('the list of built-in scenarios', () => {
  it('describes each as its file does', () => {
    for (const { name, description } of scenarios())
      expect(description).to.equal(builtinScenario(name).description);
  });
});
