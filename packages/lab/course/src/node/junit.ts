// JUnit's XML, which CI servers read.

import { stripVTControlCharacters } from 'node:util';

/** Users' text must not steer a terminal, and XML has no way to write these characters. */
export const cleaned = (text: string): string =>
  stripVTControlCharacters(text).replace(/(?![\t\n])[\p{Cc}\p{Cs}\ufffe\uffff]/gu, '\ufffd');

export const firstLine = (text: string): string => cleaned(text).split('\n')[0];

export interface JunitCase {
  title: string;
  message: string | null;
  /** Null if it has passed. */
  tag: 'failure' | 'error' | 'skipped' | null;
}

export interface JunitSuite {
  name: string;
  cases: JunitCase[];
  output?: string;
}

const escaped = (text: string): string =>
  cleaned(text).replace(/[<>&"]/g, (sign) => `&#${sign.charCodeAt(0)};`);

function element(name: string, attributes: Record<string, string | number>, content = ''): string {
  const pairs = Object.entries(attributes).map(([key, value]) => ` ${key}="${escaped(String(value))}"`);
  return `<${name}${pairs.join('')}>${content}</${name}>\n`;
}

function countsOf(suites: JunitSuite[]): Record<string, number> {
  const cases = suites.flatMap((suite) => suite.cases);
  const count = (wanted: string): number => cases.filter(({ tag }) => tag === wanted).length;
  return {
    tests: cases.length,
    failures: count('failure'),
    errors: count('error'),
    skipped: count('skipped'),
  };
}

export function junitText(suites: JunitSuite[]): string {
  const texts = suites.map((suite) => {
    const cases = suite.cases.map(({ title, message, tag }) => {
      const text = message ?? 'not run';
      const verdict = tag ? element(tag, { message: firstLine(text) }, escaped(text)) : '';
      return element('testcase', { classname: suite.name, name: title }, verdict);
    });
    const output = suite.output ? element('system-out', {}, escaped(suite.output)) : '';
    return element('testsuite', { name: suite.name, ...countsOf([suite]) }, `\n${cases.join('')}${output}`);
  });
  return `<?xml version="1.0" encoding="UTF-8"?>\n${element('testsuites', countsOf(suites), `\n${texts.join('')}`)}`;
}
