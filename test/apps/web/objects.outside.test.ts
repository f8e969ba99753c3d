import { run } from '@lab/api';
import { builtinScenario } from '@lab/scenario';
import { expect } from 'chai';
import { atEachEvent, comparable } from './objects-oracle.ts';
import { BROWSER, settled, useWorkbench } from './support.ts';

const pane = (page, side = 0) => page.locator(`.pane[data-side="${side}"]`);
const cursorOf = async (page) => Number(await page.getAttribute('.cursor-place', 'data-left'));

async function press(page, key) {
  await page.keyboard.press(key);
  await settled(page);
}

async function click(page, locator) {
  await locator.dispatchEvent('click');
  await settled(page);
}

/** The emulator's own state of a host, at each of some events. */
function statesAt(scenario, stage, host, events) {
  const states = new Map();
  atEachEvent(builtinScenario(scenario), stage, (event, read) => {
    if (events.includes(event)) states.set(event, read(host));
  });
  return states;
}

/** The diagram's boxes: for each its place in the diagram and the facts that it states. */
const boxesIn = (view) =>
  view.locator('.objects-box').evaluateAll((boxes) =>
    boxes.map((box) => ({
      ...box.dataset,
      ...Object.fromEntries(
        [...box.querySelectorAll('[data-fact]')].map((fact) => [fact.dataset.fact, fact.textContent]),
      ),
      changed: [...box.querySelectorAll('.changed')].map((fact) => fact.dataset.fact),
      current: box.ariaCurrent === 'true',
    })),
  );

describe('the Objects and Queues views', () => {
  const open = useWorkbench();

  it("redraw the paper's Figure 3, and equal the emulator's objects forwards and backwards", async () => {
    const client = run('connect', { stage: 'legacy' }).trace.on('client');
    const cloning = client.calls('sk_clone_lock')[0];
    const page = await open({
      scenario: 'connect',
      left: 'legacy',
      right: 'refactored',
      tab: 'objects',
      at: `left:${cloning.id}`,
    });
    const tcp = `sock-${cloning.sock}`;

    // Before the clone legacy has one TCP sock, while the refactored kernel has had both since socket().
    const [socket, only, ...rest] = await boxesIn(pane(page));
    expect(socket).to.include({ title: 'struct socket', fd: 'fd 3' });
    expect(only).to.include({ role: `tcp ${cloning.sock}`, parent: socket.key, current: true, asleep: 'zZ' });
    expect(rest).to.deep.equal([]);
    expect(await pane(page).locator('.objects-sleepers').innerText()).to.match(
      /sleeps on tcp \d+ for the handshake/,
    );
    const [, meta, master] = await boxesIn(pane(page, 1));
    expect(meta).to.include({ sk_prot: 'mptcp_prot', ops: 'mptcp_meta_specific' });
    expect(master).to.include({ sk_prot: 'tcp_prot', ops: 'mptcp_sub_specific', parent: meta.key });

    const drawn = [];
    for (const key of [
      ...Array(3).fill('ArrowRight'),
      'o',
      'o',
      'o',
      'ArrowUp',
      'ArrowLeft',
      'ArrowUp',
      'ArrowUp',
    ]) {
      await press(page, key);
      drawn.push([await cursorOf(page), (await boxesIn(pane(page))).filter(({ kind }) => kind === 'sock')]);
    }
    const states = statesAt(
      'connect',
      'legacy',
      'client',
      drawn.map(([event]) => event),
    );
    for (const [event, boxes] of drawn) {
      expect(
        boxes.map(({ role, state, lock }) => [role, state, lock !== undefined]),
        `at ${event}`,
      ).to.deep.equal(
        states
          .get(event)
          .socks.map((sk) => [`${sk.role} ${sk.id}`, sk.state, sk.spinlock || sk.owner !== null]),
      );
    }
    expect(drawn.at(-1)[0]).to.be.below(drawn[5][0]);

    // The application's sock has turned into the meta, and the master is its clone.
    const steps = drawn.map(([, boxes]) => boxes);
    expect(steps.find(([first]) => first.role.startsWith('meta'))[0].changed).to.include('role');
    const [turned, clone] = steps[5];
    expect(turned).to.include({
      key: tcp,
      role: `meta ${cloning.sock}`,
      parent: socket.key,
      sk_prot: 'tcp_prot',
    });
    expect(clone).to.include({ parent: tcp, note: `clone of ${cloning.sock}` });
    expect(clone.role).to.match(/^master/);

    await pane(page, 1).getByLabel('Host').selectOption('server');
    await settled(page);
    const server = await boxesIn(pane(page, 1));
    const listener = server.find(({ state }) => state === 'LISTEN');
    expect(server.find(({ key }) => key === listener.parent).role).to.match(/^meta/);
    expect(server.find(({ kind }) => kind === 'request').rsk_ops).to.equal('mptcp_request_sock_ops');
    await click(page, pane(page, 1).locator(`[data-key=${listener.key}]`));
    expect(await pane(page, 1).locator('[data-field=icsk_af_ops] dd').innerText()).to.equal(
      'mptcp_v4_specific',
    );
  });

  it("show the emulator's queues as skbs move, both ways, and an skb's layout and journey", async () => {
    const { trace } = run('queues', { stage: 'legacy' });
    const queued = trace
      .on('client')
      .events('enqueue')
      .find(({ queue, bytes }) => queue === 'backlog' && bytes > 0);
    const page = await open({
      scenario: 'queues',
      left: 'legacy',
      right: 'refactored',
      tab: 'queues',
      at: `left:${queued.id}`,
    });
    const view = pane(page);
    const button = (name) => view.getByRole('button', { name, exact: true });
    await page.evaluate(() => {
      const { animate } = Element.prototype;
      window.glides = [];
      Element.prototype.animate = function (...args) {
        window.glides.push(this.dataset.skb);
        return animate.apply(this, args);
      };
    });

    await view
      .locator(`[data-sock="${queued.sock}"] [data-queue=backlog] [data-skb="${queued.skb}"]`)
      .focus();
    await press(page, 'Enter');
    expect(await view.locator('[data-part=data]').innerText()).to.equal(`data ${queued.bytes}`);
    expect(await view.locator('[data-member][aria-current=true]').innerText()).to.match(/^header/);
    const steps = view.locator('.queues-journey button');
    expect(await steps.evaluateAll((all) => all.map(({ dataset }) => Number(dataset.event)))).to.deep.equal(
      trace.journey(queued.skb).map(({ id }) => id),
    );

    const drawn = [];
    const visit = async (control) => {
      await click(page, control);
      const cells = await view.locator('[data-sock] [data-queue]').evaluateAll((all) =>
        all.map((cell) => ({
          sock: Number(cell.parentElement.dataset.sock),
          queue: cell.dataset.queue,
          // An skb that is left out is null.
          skbs: [...cell.children].flatMap(({ dataset, textContent }) =>
            dataset.skb ? Number(dataset.skb) : Array(Number(textContent)).fill(null),
          ),
        })),
      );
      drawn.push([await cursorOf(page), cells]);
    };
    await visit(steps.filter({ hasText: 'leaves backlog' }));
    expect(await page.evaluate(() => window.glides.splice(0))).to.include(String(queued.skb));
    await visit(steps.filter({ hasText: 'joins receive of master' }));
    expect(await view.locator('.queues-dss').innerText()).to.match(/^DSS in the TCP header/);

    await page.emulateMedia({ reducedMotion: 'reduce' });
    await page.evaluate(() => window.glides.splice(0));
    for (const name of ['Next move ▸', 'out_of_order', 'Next move ▸', '◂ Previous move', '◂ Previous move'])
      await visit(button(name));
    await visit(steps.filter({ hasText: 'joins backlog' }));
    // Playwright cannot ask Firefox for reduced motion.
    if (BROWSER === 'chromium') expect(await page.evaluate(() => window.glides)).to.deep.equal([]);

    const events = drawn.map(([event]) => event);
    expect([events[5], events[7]]).to.deep.equal([events[3], queued.id]);
    const states = statesAt('queues', 'legacy', 'client', events);
    for (const [event, cells] of drawn) {
      const { socks } = comparable(states.get(event));
      expect(cells).to.have.length(socks.length * 5);
      for (const { sock, queue, skbs } of cells) {
        const live = socks.find(({ id }) => id === sock).queues[queue];
        expect(skbs, `${queue} at ${event}`).to.deep.equal(
          live.map((skb, at) => (skbs[at] === null ? null : skb)),
        );
      }
    }
  });
});
