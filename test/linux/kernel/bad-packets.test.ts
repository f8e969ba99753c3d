import { Random } from '@lab/sim';
import { expect } from 'chai';
import { expectOk, meddle, observe, onEach, scenario, STAGES } from '../../support/index.ts';

const randomBytes = (random, length) => Uint8Array.from({ length }, () => random.below(256));
const transfer = (seed = 1) =>
  scenario(
    [{ queue: 10_000 }, { family: 'ipv6', queue: 10_000 }],
    { send: '20kB', reply: '100kB' },
    { seed },
  );

function everywhere(change) {
  return {
    prepare: (lab) => lab.links.forEach((link) => [0, 1].forEach((side) => meddle(link, side, change))),
  };
}

describe('damaged packets', () => {
  onEach(
    STAGES,
    'are each dropped with a reason, when they are cut short, random, or have a bit flipped',
    (stage) => {
      const random = new Random(1, 'damage');
      const { lab, ...result } = observe(transfer(), stage, {
        prepare(lab) {
          lab.damaged = 0;
          const inject = (host, dev, bytes) => (lab.damaged++, host.receive(dev, bytes));
          for (const link of lab.links) {
            meddle(link, 0, ({ bytes }) => {
              const flipped = bytes.slice();
              flipped[bytes.length - 1 - random.below(20)] ^= 1 << random.below(8);
              const cut = bytes.slice(0, random.below(bytes.length));
              const noise = randomBytes(random, random.below(80));
              lab.universe.clock.at(0, () =>
                [flipped, cut, noise].forEach((bad) => inject(lab.hosts[1], link.devices[1], bad)),
              );
            });
          }
        },
      });
      expectOk(result);
      const drops = result.reasons.filter(
        ({ kind, where, reason }) =>
          kind === 'drop' && where === 'server' && /bad|trunc|not |fragment/.test(reason),
      );
      expect(lab.damaged).to.be.above(100);
      expect(drops.reduce((sum, { count }) => sum + count, 0)).to.equal(lab.damaged);
    },
  );

  onEach(
    STAGES,
    'break no rule when their checksums are right and their fields and options are not',
    (stage) => {
      const seen = new Set();
      for (let seed = 1; seed <= 40; seed++) {
        const random = new Random(seed, 'forge');
        const forge = (packet) => {
          if (!random.chance(0.06)) return packet;
          const options = packet.options.map((option) => option.slice());
          const victim = options[random.below(options.length)];
          if (victim?.length > 2) victim[2 + random.below(victim.length - 2)] ^= 1 << random.below(8);
          const length = 3 + random.below(22);
          const invented = [
            Uint8Array.of(30, length, random.below(8) << 4, ...randomBytes(random, length - 3)),
          ];
          const near = (number) => (number + random.below(6000) - 3000) | 0;
          const changes = [
            { options },
            { options },
            { options: invented },
            { flags: random.below(32) },
            { seq: near(packet.seq) },
            { ack_seq: near(packet.ack_seq) },
          ];
          return [{ ...packet, ...changes[random.below(changes.length)] }, packet];
        };
        const result = observe({ ...transfer(seed), until: '2000s' }, stage, everywhere(forge));
        expect(result.violations, `seed ${seed}`).to.deep.equal([]);
        result.why.forEach((reason) => seen.add(reason));
      }
      expect([...seen]).to.include.members(['it acknowledges data that was not sent', 'a stray SYN or RST']);
    },
  );
});
