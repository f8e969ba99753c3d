// Which subflow the default scheduler picks, among fast and slow ones, backups and one that has gone.

import type { TraceEvent } from '@lab/trace';
import { againstChoices, between, type Kind, pick, shuffled } from '../kind.ts';
import { Observation, twoHosts } from '../observation.ts';

const LINKS = ['ethernet', 'wifi', 'lte'];

export const scheduler: Kind = {
  name: 'scheduler',
  lab: 'locks-and-schedulers',
  asks: 'which subflow the scheduler picks',
  draw(random) {
    // Far enough apart that rounding cannot make a tie.
    const delays = shuffled(random, [2, 12, 22]).map((least) => between(random, least, least + 6));
    const backups = LINKS.map(() => random.chance(0.4));
    const down = random.chance(0.5) ? pick(random, LINKS) : null;
    const links = LINKS.map((name, i) => [name, { delay: `${delays[i]}ms`, backup: backups[i] }]);
    const scenario = twoHosts(
      Object.fromEntries(links),
      { send: '100B', repeat: 2, interval: '1s' },
      { events: down ? [{ at: '600ms', link: down, state: 'down' }] : [] },
    );
    const seen = new Observation(scenario, pick(random, ['legacy', 'meta-send'])).run('590ms');
    const rtts = LINKS.map((name) => seen.sockets().find(({ link }) => link === name)?.srtt);
    const idle = seen.run('990ms').trace.length;
    const packets = seen.run('1060ms').trace.on('client').events('packet');
    const sent = packets.find(({ id, labels }) => id >= idle && labels.split(' ').includes('DATA'));
    if (!sent || rtts.includes(undefined)) return null;

    const asked = seen.trace.calls('get_available_subflow').findLast(({ id }) => id < sent.id) as TraceEvent;
    const among = backups[LINKS.indexOf(sent.link)]
      ? 'No regular subflow is up, so the backups count. Among those that are up'
      : 'Among the regular subflows that are up';
    return {
      facts: [
        `The client runs the stage ${seen.stage} with the default scheduler, and has opened three subflows.`,
        ...LINKS.map(
          (name, i) =>
            `The one on ${name} is ${backups[i] ? 'a backup' : 'regular'}, with a smoothed round-trip time of ${Math.round((rtts[i] as number) * 1000)} ms.`,
        ),
        down ? `Then ${down} goes down, and both hosts are told.` : 'All links stay up.',
        'Later, with nothing in flight, the application writes 100 bytes.',
      ],
      question: 'Which subflow carries them?',
      choices: LINKS,
      answer: sent.link,
      why: `${among}, the one on ${sent.link} has the lowest round-trip time.`,
      ...againstChoices(LINKS, (name, i) => {
        if (name === down) return 'That link is down, so its subflow is gone.';
        return backups[i] && !backups[LINKS.indexOf(sent.link)]
          ? 'That is a backup, which carries data only when no regular subflow is up.'
          : 'That subflow could carry them, but another that could has a lower round-trip time.';
      }),
      ...seen.show([asked, sent], 1),
    };
  },
};
