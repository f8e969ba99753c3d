// Every stop of the built-in tours lands on what its text says.

import { checkTours } from '@lab/course';
import { builtinTours } from '@lab/course/node';
import { expect } from 'chai';

for (const tour of builtinTours()) {
  it(`the claims of the tour ${tour.name} hold`, () => {
    const untrue = checkTours([tour]).flatMap(({ stop, problems }) =>
      problems.map((text) => `${stop}: ${text}`),
    );
    expect(untrue).to.deep.equal([]);
  });
}
