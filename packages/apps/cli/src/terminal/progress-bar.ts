// A progress bar on standard error, if that is a terminal.

import { drawLine } from './progress.ts';

const WIDTH = 24;

export interface Progress {
  advance(ok: boolean): void;
  clear(): void;
}

export function showProgress(total: number, stderr: NodeJS.WriteStream = process.stderr): Progress {
  const started = Date.now();
  let [done, failed] = [0, 0];
  const show = (line: string): void => {
    if (stderr.isTTY && process.env.TERM !== 'dumb') drawLine(line, stderr);
  };
  const draw = (): void => {
    const bar = '#'.repeat(Math.floor((WIDTH * done) / total)).padEnd(WIDTH, '.');
    const left = Math.ceil(((Date.now() - started) / 1000 / done) * (total - done));
    const notes = [failed > 0 && `${failed} failed`, done > 0 && `${left} s left`].filter(Boolean);
    show([`[${bar}] ${done}/${total} runs`, ...notes].join(', '));
  };
  if (total > 0) draw();
  return {
    advance(ok): void {
      done++;
      if (!ok) failed++;
      draw();
    },
    clear: () => show(''),
  };
}
