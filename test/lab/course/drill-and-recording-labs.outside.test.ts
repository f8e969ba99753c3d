// Labs 9 and 10: what their checks make of partial, overfitted and faked answers, and of any student's seeds.

import { drill } from '@lab/api';
import { expect } from 'chai';
import { grade, LABS, textOf, versions } from './support.ts';

const { stackTraceLimit } = Error;
const [DRILL, REAL] = ['packetdrill', 'real-kernel'].map((name) => LABS.find((lab) => lab.name === name));
/** More students can be tried with LAB_STUDENTS=50. */
const STUDENTS = Number(process.env.LAB_STUDENTS ?? 3);

const titled = ({ checks }, status) =>
  checks.filter((check) => check.status === status).map(({ title }) => title);

/** A lab's solution with some of its text changed. */
function changed(lab, ...edits) {
  return edits.reduce((text, [from, to]) => {
    const result = text.replace(from, to);
    expect(result, `the solution has ${from}`).not.to.equal(text);
    return result;
  }, versions(lab).solution);
}

describe('the labs on packetdrill and on a real kernel', () => {
  after(() => (Error.stackTraceLimit = stackTraceLimit));

  for (const lab of [DRILL, REAL])
    for (let number = 1; number <= STUDENTS; number++)
      it(`pass the solution of ${lab.name} for student ${number}`, async () => {
        const { ok, failures } = await grade(lab, versions(lab).solution, { student: `student ${number}` });
        expect(ok, failures).to.equal(true);
      });

  describe('packetdrill', () => {
    const withScript = (lines) =>
      grade(DRILL, versions(DRILL).starter, {}, { 'script.pkt': `${textOf(DRILL, 'script.pkt')}\n${lines}` });

    it('pays a little for a file that catches only the planted bug, which the starter has', async () => {
      const result = await withScript('+0 < R 500:500(0) win 0\n+0 > . 1:1(0) ack 1');
      expect(titled(result, 'passed')).to.include(
        'script.pkt (step 1): passes on the sound kernel, and catches the planted bug',
      );
      expect(result.failures).to.contain('Your script still finds a bug in patch.ts');
      expect(result.score).to.be.within(0.1, 0.15);
    });

    it('pays nothing for a script that fails everywhere, or cannot be read', async () => {
      for (const lines of ['+0 > R 1:1(0)', 'nonsense']) {
        const { score, failures } = await withScript(lines);
        expect(score).to.equal(0);
        expect(failures).to.match(/must pass on the sound kernel.*\nscript\.pkt:\d+: /);
      }
    });

    it('has a starter in which each script finds its own bug', async () => {
      const scripts = /const established[^]*`;\n/.exec(versions(DRILL).solution)[0];
      const starter = versions(DRILL).starter.replace(/(export \{ default as .*\n)+/, () => scripts);
      const mends = {
        script: [
          '      k.tcp_reset(sk);\n      consume',
          '      if (skb.cb.seq === sk.rcv_nxt) k.tcp_reset(sk);\n      else k.tcp_send_challenge_ack(sk);\n      consume',
        ],
        syn: ['skb)) k.tcp_reset(sk)', 'skb)) k.tcp_send_challenge_ack(sk)'],
        ack: ['sk.rx_ack.ack_seq, sk.snd_una', 'sk.snd_una, sk.rx_ack.ack_seq'],
        limit: ['challenges.set(sk,', 'challenges.set(sk.net,'],
      };
      for (const left of Object.keys(mends)) {
        const others = Object.entries(mends).filter(([name]) => name !== left);
        const result = await grade(
          DRILL,
          others.reduce((text, [, [from, to]]) => text.replace(from, to), starter),
        );
        expect(result.failures).to.contain(`still finds a bug in patch.ts.\n${left}.pkt:`);
        expect(titled(result, 'failed')).to.deep.equal([
          'patch.ts: has mended what your scripts catch',
          'patch.ts: keeps all four rules',
        ]);
        expect(result.score).to.be.at.least(0.75);
      }
    });

    it('marks down scripts that expect one window or one MSS', async () => {
      const window = await grade(DRILL, changed(DRILL, ['ack 1 <...>', 'ack 1 win 29200 <...>']));
      expect(window.failures).to.contain('blames a sound kernel that has a smaller receive buffer');
      const mss = await grade(DRILL, changed(DRILL, ['ack 1 <...>', 'ack 1 <mss 1460>']));
      expect(mss.failures).to.contain('blames a sound kernel that speaks IPv6');
      expect([window.score, mss.score].every((score) => score >= 0.75 && score < 1)).to.equal(true);
    });

    it('takes a quarter for a slip that spoils a whole script', async () => {
      const { score } = await grade(DRILL, changed(DRILL, ['1000) = 50', '1000) = 51']));
      expect(score).to.equal(0.75);
    });

    it("keeps the handout's promise about the window, with the smallest buffer and the largest", () => {
      const edges = '+0 < R 10000:10000(0) win 0\n+0 > . 1:1(0) ack 1\n+0 < R 100002:100002(0) win 0';
      const text = `${textOf(DRILL, 'script.pkt')}\n${edges}\n+0 write(4, ..., 1) = 1\n+0 > P. 1:2(1) ack 1`;
      for (const size of [28_000, 87_380])
        expect(drill(text, { stage: 'tcp', sysctl: { tcp_rmem: [4096, size, size] } }).message).to.equal(
          null,
        );
    });
  });

  describe('real-kernel', () => {
    const failedWith = async (...edits) => {
      const result = await grade(REAL, changed(REAL, ...edits));
      expect(result.score, 'one slip').to.be.at.least(0.75);
      return { ...result, failed: titled(result, 'failed') };
    };

    it('pays nothing for a function that has only the right name', async () => {
      for (const key of ['  replaces: (k) => ({\n', '  wraps: (_, prev) => ({\n']) {
        const { failed, failures } = await failedWith([key, `${key}tcp_clear_retrans_partial() {},\n`]);
        expect(failures).to.contain("the kernel's own body of that function does not run");
        expect(failed.map((title) => title.split(':')[0])).to.deep.equal([
          'connect (step 1)',
          'connect (step 1)',
        ]);
      }
    });

    it('tells a call that is forced from one whose cause is mended', async () => {
      const forced = `tcp_ack_update_window(sk, skb) {
        const changed = prev.tcp_ack_update_window(sk, skb);
        if (sk.sk_state === 'SYN_SENT') _.tcp_sync_mss(sk);
        return changed;
      },\n`;
      const { failures } = await failedWith(
        ['connection.max_window = 0', 'void 0'],
        ['  wraps: (_, prev) => ({\n', `$&${forced}`],
      );
      expect(failures).to.contain('only because your code makes the call');
    });

    it('takes a mend in the step that has set the field', async () => {
      const { failed } = await failedWith(
        ['connection.max_window = 0', 'void 0'],
        [
          '  wraps: (_, prev) => ({\n',
          '$&learnFromSyn(sk, skb) { prev.learnFromSyn(sk, skb); sk.max_window = 0; },\n',
        ],
      );
      expect(failed).to.deep.equal([]);
    });

    it('takes another sound condition for the probe', async () => {
      const { failed } = await failedWith([
        '&& tcp_send_head(meta_sk)',
        "&& meta_sk.icsk_pending === 'PROBE0'",
      ]);
      expect(failed).to.deep.equal([]);
    });

    it('tries the numbers from both sides, and does not tell the right ones', async () => {
      for (const [reply, rate] of [
        [645, 120],
        [647, 139],
      ]) {
        const { failed, failures } = await failedWith(['= 646', `= ${reply}`], ['= 138', `= ${rate}`]);
        expect(failed).to.have.length(2);
        expect(failures).not.to.match(/646|138/);
      }
    });

    it('names no answer in what students get, nor in what the checks say of the starter', async () => {
      const { failures } = await grade(REAL, versions(REAL).starter);
      const given = ['handout.md', 'checks.ts', 'judge.ts', 'places.ts'].map((file) => textOf(REAL, file));
      for (const text of [...given, versions(REAL).starter, failures])
        expect(text).not.to.match(
          /clear_retrans|connect_init|update_window|sync_mss|max_window|ack_probe|grow_window/,
        );
    });
  });
});
