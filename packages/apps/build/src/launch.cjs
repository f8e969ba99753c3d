#!/usr/bin/env node
// The installed command. It runs the bundle with the bytecode that the build has saved, since compiling would take
// longer than all the rest of a short run. V8 refuses the bytecode of another version, and then compiles as usual.
// It is CommonJS because Node's loader of ES modules is slow to start.

const { existsSync, readFileSync } = require('node:fs');
const { join } = require('node:path');
const { pathToFileURL } = require('node:url');
const { Script } = require('node:vm');

const filename = join(__dirname, 'command/bundle.js');
const bytecode = join(__dirname, 'command/bytecode.bin');
const script = new Script(readFileSync(filename, 'latin1'), {
  filename,
  cachedData: existsSync(bytecode) ? readFileSync(bytecode) : undefined,
});

// The build saves the script's bytecode after a run.
module.exports = { script, bytecode };
script.runInThisContext()(require, (url) => import(url), pathToFileURL(__filename).href);
