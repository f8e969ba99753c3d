// Lists each script of packetdrill's suites that fails, on one line:
//
//   npx tsx test/lab/drill/failures.ts [PATTERN] [--stage STAGE] [--long]
//
// The pattern picks scripts by their paths, and is all but those for MPTCP version 1 by default.

import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { drill } from '@lab/drill';
import { scriptsIn } from './suites.ts';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { stage: { type: 'string' }, long: { type: 'boolean' } },
});
const pattern = new RegExp(positionals[0] ?? '^(?!mptcp-v1)');
const shared = process.env.MPTCP_LAB_SHARED;
if (!shared) throw new Error('set MPTCP_LAB_SHARED to the folder that holds packetdrill/');

const scripts = scriptsIn(join(shared, 'packetdrill')).filter(({ name }) => pattern.test(name));
const failed = scripts.filter(({ name, text, options }) => {
  const { ok, verdict, line, message } = drill(text, { ...options, stage: values.stage ?? options.stage });
  if (!ok) console.log(`${name}:${line}: ${verdict}: ${values.long ? message : message?.split('\n')[0]}`);
  return !ok;
});
console.log(`${scripts.length - failed.length} of ${scripts.length} pass`);
