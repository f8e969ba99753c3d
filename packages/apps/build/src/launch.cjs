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
// The bytecode keeps the script's name, so that must not be a path on the machine that builds it.
const NAME = 'mptcp-lab/dist/command/bundle.js';
const script = new Script(readFileSync(filename, 'latin1'), {
  filename: NAME,
  cachedData: existsSync(bytecode) ? readFileSync(bytecode) : undefined,
});

let sourceMap;

/** The place in the TypeScript that a place in the bundle was made from. */
function origin(line, column) {
  sourceMap ??= new (require('node:module').SourceMap)(JSON.parse(readFileSync(`${filename}.map`, 'utf8')));
  const { fileName, lineNumber, columnNumber } = sourceMap.findOrigin(Number(line), Number(column));
  return fileName
    ? `${join(filename, '..', fileName)}:${lineNumber}:${columnNumber}`
    : `${filename}:${line}:${column}`;
}

// Node applies no source map to a script, so that is done here. Bad input is reported without a stack, and need not wait.
const formatStack = Error.prepareStackTrace;
Error.prepareStackTrace = (error, frames) => {
  const stack = formatStack(error, frames);
  if (error.name === 'InputError') return stack;
  const [first, ...rest] = stack.split(`${NAME}:`);
  return first + rest.map((text) => text.replace(/^(\d+):(\d+)/, (_, ...at) => origin(...at))).join('');
};

// The build saves the script's bytecode after a run.
module.exports = { script, bytecode };
script.runInThisContext()(require, (url) => import(url), pathToFileURL(__filename).href);
