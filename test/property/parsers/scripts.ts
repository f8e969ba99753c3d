// The fuzz target for packetdrill's scripts. A script that can be read is run too, since much is found out only then.

import { drill } from '@lab/api';
import { expect } from 'chai';
import fc from 'fast-check';
import { OWN_SCRIPTS } from '../../lab/drill/spoil.ts';

const SPECIAL =
  `0 1 -1 255 65535 4294967295 18446744073709551616 0x 1e9 999999 ... * ~ < > [ ] { } ( ) \` %{ }% /* // " | , = S. R FP. -
  constructor __proto__ sock(3) sock(9) addr[x] nocs FIN dss mp_fail mp_fastclose eol icmp close accept AF_INET6 -e mtu`.split(
    /\s+/,
  );

const junk = fc.oneof(fc.string(), fc.string({ unit: 'binary' }));
const change = fc.tuple(
  fc.nat(),
  fc.oneof(fc.constantFrom(...SPECIAL, ''), fc.nat(), fc.nat(70_000).map(String), junk),
);

/** A number stands for another piece of the same script. */
const mutated = (pieces: RegExp, changes: fc.Arbitrary<[number, string | number]>): fc.Arbitrary<string> =>
  fc
    .tuple(fc.constantFrom(...Object.values(OWN_SCRIPTS)), fc.array(changes, { maxLength: 3 }))
    .map(([text, all]) => {
      const parts = text.split(pieces);
      for (const [at, other] of all)
        parts[(2 * at + 1) % parts.length] =
          typeof other === 'number' ? parts[(2 * other + 1) % parts.length] : other;
      return parts.join('');
    });

function read(text: string): void {
  const { ok, line, message, violations } = drill(text, { stage: 'legacy' });
  expect(violations).to.deep.equal([]);
  if (!ok) expect(line, message ?? '').to.be.within(1, text.split(/\r\n?|\n/).length);
}

export default [
  {
    name: "packetdrill's scripts",
    inputs: fc.oneof(
      mutated(/(\w+)/, change),
      mutated(/(\d+)/, change),
      mutated(/(.+\n)/, fc.tuple(fc.nat(), fc.nat())),
      junk,
    ),
    read,
  },
];
