import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { InputError, run } from '@lab/api';
import { callPaths, despite } from '@lab/api/chai';
import { importTrace } from '@lab/recordings';
import { expect, use } from 'chai';
import { cli } from '../../support/cli.ts';
import { scratch } from '../../support/index.ts';

use(callPaths);

describe('a file that is cut short', () => {
  const whole = [...run('connect').trace.jsonLines()].join('\n');
  const brokenOff = whole.slice(0, whole.indexOf('"sys_close"'));
  const files = {
    'its gzip is cut short': gzipSync(brokenOff).subarray(0, -20),
    'its last line is broken off': brokenOff,
    'it was saved from a file that was cut short': [...importTrace(brokenOff).trace.jsonLines()].join('\n'),
  };

  for (const [why, content] of Object.entries(files))
    it(`is refused by assertions that do not know that ${why}`, () => {
      const { trace, isCutShort } = importTrace(content);
      expect([isCutShort, trace.cutShort]).to.deep.equal([true, why]);
      for (const part of [trace, trace.on('client')]) {
        expect(() => expect(part).not.to.have.callPath('sys_close')).to.throw(InputError, why);
        expect(despite('cut-short', part)).not.to.have.callPath('sys_close');
      }
    });

  it('gets no verdict from diff --exit-code, even beside itself', () => {
    const cwd = scratch();
    writeFileSync(join(cwd, 'cut.jsonl'), brokenOff);
    const { status, stderr } = cli(['diff', 'cut.jsonl', 'cut.jsonl', '--exit-code'], { cwd });
    expect(stderr).to.contain('cut.jsonl: its last line is broken off, so --exit-code cannot');
    expect(status).to.equal(2);
  });

  it('is told from a whole one, whose header says nothing of it', () => {
    const { trace } = importTrace(`${whole}\nsome words after it`);
    expect(trace.cutShort).to.equal(null);
    expect(JSON.parse(trace.jsonLines().next().value)).to.have.all.keys(
      'type',
      'format',
      'version',
      'timeUnit',
    );
    expect(() => despite('cut-short', trace)).to.throw(InputError, 'this one is not');
  });
});
