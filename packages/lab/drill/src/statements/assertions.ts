// The assertions between %{ and }%. They are Python, but none is run: the grammar reads them, and this works them out.

import { unknownName } from '@lab/input';
import type { Expression, PythonStatement } from '../language/syntax.ts';
import { Mismatch, refuse } from '../verdicts.ts';
import { numbers } from './values.ts';

const CONSTANTS = numbers(`False True TCP_CA_Open=0 TCP_CA_Disorder TCP_CA_CWR TCP_CA_Recovery TCP_CA_Loss
  TCPI_OPT_TIMESTAMPS=1 TCPI_OPT_SACK=2 TCPI_OPT_WSCALE=4 TCPI_OPT_ECN=8 TCPI_OPT_ECN_SEEN=16 TCPI_OPT_SYN_DATA=32
  TCP_ESTABLISHED=1 TCP_SYN_SENT TCP_SYN_RECV TCP_FIN_WAIT1 TCP_FIN_WAIT2 TCP_TIME_WAIT TCP_CLOSE TCP_CLOSE_WAIT
  TCP_LAST_ACK TCP_LISTEN TCP_CLOSING TCP_INFINITE_SSTHRESH=0x7fffffff`);

const OPERATORS: Record<string, (a: number, b: number) => number | boolean> = {
  or: (a, b) => a || b,
  and: (a, b) => a && b,
  '==': (a, b) => a === b,
  '!=': (a, b) => a !== b,
  '<': (a, b) => a < b,
  '<=': (a, b) => a <= b,
  '>': (a, b) => a > b,
  '>=': (a, b) => a >= b,
  '|': (a, b) => (a | b) >>> 0,
  '&': (a, b) => (a & b) >>> 0,
  '<<': (a, b) => a * 2 ** b,
  '>>': (a, b) => Math.floor(a / 2 ** b),
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
  '//': (a, b) => Math.floor(a / b),
  '%': (a, b) => a - b * Math.floor(a / b),
};

function evaluate(expression: Expression, lookUp: (name: string) => number): number {
  const valueOf = (inner: Expression): number => evaluate(inner, lookUp);
  const apply = (operator: string, a: number, b: number): number => {
    const result = Number(OPERATORS[operator](a, b));
    return Number.isFinite(result) ? result : refuse(`${a} ${operator} ${b} is no number`);
  };
  switch (expression.kind) {
    case 'number':
      return expression.value;
    case 'name':
      return lookUp(expression.name);
    case 'function':
      return (Math[expression.name] as (...values: number[]) => number)(...expression.args.map(valueOf));
    case 'truth':
      return Number((valueOf(expression.value) === 0) === expression.negated);
    case 'chain':
      return expression.rest.reduce(
        (left, [operator, right]) => apply(operator, left, valueOf(right)),
        valueOf(expression.first),
      );
    case 'comparison': {
      const values = [expression.first, ...expression.rest.map(([, right]) => right)].map(valueOf);
      return Number(expression.rest.every(([operator], i) => apply(operator, values[i], values[i + 1])));
    }
  }
}

/** Runs the block that starts at `firstLine`. The variables that it sets last for the later blocks. */
export function checkAssertions(
  statements: PythonStatement[],
  firstLine: number,
  info: Map<string, number>,
  variables: Map<string, number>,
): void {
  for (const statement of statements) {
    if (statement.kind === 'print') continue;
    const line = firstLine + statement.line - 1;
    const read = new Set<string>();
    const value = evaluate(statement.value, (name) => {
      if (info.has(name)) read.add(`${name} is ${info.get(name)}`);
      const found = info.get(name) ?? variables.get(name) ?? CONSTANTS.get(name);
      if (found === undefined && name.startsWith('tcpi_')) refuse(`${name} is not modelled`, line);
      return found ?? refuse(unknownName('name', name, [...info.keys(), ...CONSTANTS.keys()]), line);
    });
    if (statement.kind === 'assign') variables.set(statement.name, value);
    else if (value === 0)
      throw new Mismatch([`the assertion ${statement.text} does not hold`, ...read].join('; '), { line });
  }
}
