import { spawnSync } from 'node:child_process';
import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { run, scenarios, stages } from '@lab/api';
import { kernelFor } from '@lab/emulator';
import { builtinScenario } from '@lab/scenario';
import { expect } from 'chai';
import { cli, command } from '../../support/cli.ts';
import { scratch } from '../../support/index.ts';

describe('the built command', () => {
  const wire = () => run('connect', { trace: false }).fingerprints.wire;

  /** Runs `run connect` with a module ahead of it, which tells something as the process ends. */
  function probe(expression) {
    const file = join(scratch(), 'probe.cjs');
    writeFileSync(
      file,
      `process.on('exit', () => require('fs').writeSync(2, JSON.stringify(${expression})));`,
    );
    const [node, main] = command();
    return JSON.parse(spawnSync(node, ['-r', file, main, 'run', 'connect'], { encoding: 'utf8' }).stderr);
  }

  it('starts from its bytecode, and loads no other file and none of the slow parts of Node', () => {
    const [rejected, files, builtins] = probe(
      '[process.mainModule.exports.script.cachedDataRejected, Object.keys(require.cache), process.moduleLoadList]',
    );
    expect(rejected).to.equal(false);
    expect(files).to.have.length(2);
    expect(builtins).to.include('NativeModule fs');
    for (const name of ['child_process', 'crypto', 'http', 'zlib'])
      expect(builtins).not.to.include(`NativeModule ${name}`);
  });

  it("holds none of zod's translations, which one use of `z.core` as a value would bring in", () => {
    const bundle = readFileSync(join(dirname(command()[1]), 'command/bundle.js'), 'latin1');
    expect(new Set(bundle.match(/(?<=zod\/v4\/locales\/)(?!index)[\w-]+/g))).to.have.keys('en');
  });

  it('runs as well with bytecode that V8 refuses, or with none, and away from all libraries', () => {
    const [node, main] = command();
    const copy = scratch();
    cpSync(dirname(main), copy, { recursive: true });
    for (const spoil of [(file) => writeFileSync(file, 'of another version'), rmSync]) {
      spoil(join(copy, 'command/bytecode.bin'));
      const { stdout } = spawnSync(node, [join(copy, 'cli.cjs'), 'run', 'connect'], { encoding: 'utf8' });
      expect(stdout).to.contain(wire());
    }
  });

  it('has the built-in scenarios as their text says', () => {
    expect(JSON.parse(cli(['scenarios', '--json']).stdout)).to.deep.equal(scenarios());
    expect(JSON.parse(cli(['scenarios', 'hot-swap', '--json']).stdout)).to.deep.equal(
      builtinScenario('hot-swap'),
    );
  });

  it('keeps the name of every factory of kernel functions', () => {
    const bundle = readFileSync(join(dirname(command()[1]), 'command/bundle.js'), 'utf8');
    const definitions = stages({ all: true }).flatMap(({ name }) =>
      [...kernelFor(name, true).image.definitions.values()].flat(),
    );
    const pinned = Array.from(bundle.matchAll(/"name", \{ value: "(\w+)" \}/g), ([, name]) => name);
    expect(pinned).to.include.members([...new Set(definitions.map(({ unit }) => unit))]);
  });

  it('carries the licences of the libraries in it', () => {
    const text = readFileSync(join(dirname(command()[1]), 'command/licences.txt'), 'utf8');
    for (const name of ['commander', 'inversify', 'yaml', 'zod'])
      expect(text).to.match(new RegExp(`^====.* ${name} \\d`, 'm'));
  });
});
