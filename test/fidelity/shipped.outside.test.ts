import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { recording } from '@lab/api';
import { expect } from 'chai';
import { needs, SHARED } from '../support/index.ts';
import { realTrace } from './score.ts';
import { FOLDER, recordingsFrom, sightingsFrom } from './ship.ts';

const shipped = (file) => JSON.parse(readFileSync(join(FOLDER, file), 'utf8'));
const callsOf = (trace) =>
  trace.calls().map(({ fn, parent, host, context, task }) => [fn, parent, host, context, task]);

describe('what the package says of real kernels', () => {
  it('has the recordings as they were made', function () {
    needs(this, 'MPTCP_LAB_SHARED');
    const root = join(SHARED, 'recordings');
    const unpacked = shipped('recordings.json').map((one) => ({
      ...one,
      calls: gunzipSync(Buffer.from(one.calls, 'base64')).toString(),
    }));
    expect(unpacked).to.deep.equal(recordingsFrom(root));
    for (const { name, kernel } of unpacked)
      expect(callsOf(recording(name).trace)).to.deep.equal(
        callsOf(realTrace(join(root, kernel), name.split('/')[1])),
      );
  });

  it('has the functions that all their recordings give', function () {
    needs(this, 'MPTCP_LAB_SHARED');
    expect(shipped('sightings.json')).to.deep.equal(sightingsFrom(join(SHARED, 'recordings')));
  });
});
