// Grades for a spreadsheet and for a CI server.

import { stripVTControlCharacters } from 'node:util';
import type { Check, Grade } from '../grade.ts';

/** Students' text must not steer a terminal, and XML has no way to write these characters. */
export const cleaned = (text: string): string =>
  stripVTControlCharacters(text).replace(/(?![\t\n])[\p{Cc}\p{Cs}\ufffe\uffff]/gu, '\ufffd');

export const firstLine = (text: string): string => cleaned(text).split('\n')[0];
export const resultOf = ({ ok, error }: Grade): string =>
  ok ? 'passed' : error === null ? 'failed' : 'error';

export function reasonOf({ error, checks }: Grade): string {
  const missed = checks.find(({ status }) => status !== 'passed');
  return firstLine(error ?? (missed ? `${missed.title}: ${missed.message ?? 'not run'}` : ''));
}

export async function gradesCsv(grades: Grade[]): Promise<string> {
  const { stringify } = await import('csv-stringify/sync');
  const rows = grades.map((grade) => {
    const { folder, lab, passed, total } = grade;
    return [
      folder,
      lab,
      resultOf(grade),
      passed,
      total,
      Number((passed / (total || 1)).toFixed(3)),
      reasonOf(grade),
    ];
  });
  return stringify([['folder', 'lab', 'result', 'passed', 'total', 'score', 'reason'], ...rows], {
    escape_formulas: true,
  });
}

const escaped = (text: string): string =>
  cleaned(text).replace(/[<>&"]/g, (sign) => `&#${sign.charCodeAt(0)};`);

function element(name: string, attributes: Record<string, string | number>, content = ''): string {
  const pairs = Object.entries(attributes).map(([key, value]) => ` ${key}="${escaped(String(value))}"`);
  return `<${name}${pairs.join('')}>${content}</${name}>\n`;
}

/** An error is a case of its own, so that a folder in which no check ran does not look clean. */
function casesOf({ checks, error }: Grade): (Omit<Check, 'status'> & { tag: string | null })[] {
  const tags = { passed: null, failed: 'failure', unfinished: 'skipped' };
  return [
    ...checks.map(({ title, status, message }) => ({ title, message, tag: tags[status] })),
    ...(error === null ? [] : [{ title: 'the checks run to their end', message: error, tag: 'error' }]),
  ];
}

function countsOf(grades: Grade[]): Record<string, number> {
  const cases = grades.flatMap(casesOf);
  const count = (wanted: string): number => cases.filter(({ tag }) => tag === wanted).length;
  return {
    tests: cases.length,
    failures: count('failure'),
    errors: count('error'),
    skipped: count('skipped'),
  };
}

export function gradesJunit(grades: Grade[]): string {
  const suites = grades.map((grade) => {
    const cases = casesOf(grade).map(({ title, message, tag }) => {
      const text = message ?? 'not run';
      const verdict = tag ? element(tag, { message: firstLine(text) }, escaped(text)) : '';
      return element('testcase', { classname: grade.folder, name: title }, verdict);
    });
    const output = grade.output && element('system-out', {}, escaped(grade.output));
    return element('testsuite', { name: grade.folder, ...countsOf([grade]) }, `\n${cases.join('')}${output}`);
  });
  return `<?xml version="1.0" encoding="UTF-8"?>\n${element('testsuites', countsOf(grades), `\n${suites.join('')}`)}`;
}
