// One function, one body. In the table a function lies in parts: wrappers, the body under them, steps, and calls that a
// design sends through a pointer. Here each part is put where it runs, as a patch to Linux would have written it.

import { diffArrays } from 'diff';
import { bareCode, bracketAt, listAt, type Outline, outlineOf } from './code.ts';
import type { ListedPart } from './listing.ts';

export interface BodyLine {
  text: string;
  /** How many calls it is nested under. */
  depth: number;
  /** The design that brought it, and whether that is a part of Linux itself. */
  design: string;
  upstream: boolean;
  /** The function or the step that it is written in, and where. */
  name: string;
  file: string;
  line: number;
}

export interface MarkedLine extends BodyLine {
  sign: '+' | '-' | ' ';
}

/** A line, and the parts that it calls, which are printed beneath it. */
interface Line extends Omit<BodyLine, 'depth'> {
  under: Line[][];
}

/** Each line of `after` that is also in `before` is paired with it. */
function align<T extends Pick<BodyLine, 'name' | 'text'>>(before: T[], after: T[]): { was?: T; is?: T }[] {
  // Only its indentation tells one closing brace from another.
  const keyOf = ({ text }: T): string => (/\w/.test(text) ? text.trim() : text.replace(/,?\s*$/, ''));
  const comparator = (a: T, b: T): boolean => a.name === b.name && keyOf(a) === keyOf(b);
  let [old, now] = [0, 0];
  return diffArrays(before, after, { comparator }).flatMap(({ added, removed, value }) =>
    value.map(() => ({ was: added ? undefined : before[old++], is: removed ? undefined : after[now++] })),
  );
}

/** A new body keeps most lines of the one that it replaces, and those stay with the design that first brought them. */
function linesOf({ text, design, upstream, name, file, line, replaced }: ListedPart): Line[] {
  const own = text
    .split('\n')
    .map((code, i): Line => ({ text: code, design, upstream, name, file, line: line + i, under: [] }));
  return align(replaced ? linesOf(replaced) : [], own).flatMap(({ was, is }) =>
    is ? { ...(was ?? is), text: is.text } : [],
  );
}

const marginOf = ({ statements }: Outline<Line>): string => /^\s*/.exec(statements[0].text)?.[0] ?? '';

const codeOf = (lines: Line[]): string => bareCode(lines.map(({ text }) => text).join('\n'));

const flatten = (lines: Line[], depth: number): BodyLine[] =>
  lines.flatMap(({ under, ...line }) => [
    { ...line, depth },
    ...under.flatMap((part) => flatten(part, depth + 1)),
  ]);

/** `sk.write_xmit(sk)` in place of `k.tcp_write_xmit(sk)`, where the arguments are simple enough to move. */
function redirect(line: Line, site: ListedPart): void {
  const [, parameters, call] = /^\w+: \(([\w, ]*)\) => (.+?),?$/.exec(site.text) ?? [];
  const code = bareCode(line.text);
  const found = new RegExp(`\\bk\\d*\\.${site.name}\\(`).exec(code);
  if (!found || !call) return;
  const open = found.index + found[0].length - 1;
  const [names, values, { close }] = [parameters.split(', '), listAt(line.text, open), bracketAt(code, open)];
  if (close === code.length || values.length > names.length) return;
  const given = names.slice(values.length).reduce((text, omitted) => text.replace(`, ${omitted}`, ''), call);
  const made = given.replace(/(?<![.\w])\w+(\.?)/g, (word, dot: string) => {
    const value = values[names.indexOf(dot ? word.slice(0, -1) : word)];
    return value === undefined ? word : `${dot && !/^[\w.]+$/.test(value) ? `(${value})` : value}${dot}`;
  });
  line.text = line.text.slice(0, found.index) + made + line.text.slice(close + 1);
  Object.assign(line, { design: site.design, upstream: site.upstream });
  if (!made.includes(found[0])) redirect(line, site);
}

/**
 * Whether the body under a wrapper means the same when it is written in place of the wrapper's call of it: the call is
 * the only one, and a statement that hands on the parameters; no `return` skips what follows; no two variables clash.
 */
function fitsInPlace(outer: Outline<Line>, body: Outline<Line>, call: Line): boolean {
  const at = outer.statements.indexOf(call);
  const [before, after] = [outer.statements.slice(0, at), outer.statements.slice(at + 1)];
  const [ours, theirs] = [codeOf([...before, ...after]), codeOf(body.statements)];
  const alone = `^${marginOf(outer)}(return )?(yield\\* )?\\w+\\.${call.name}\\(${outer.parameters.join(', ')}\\);?$`;
  const declared = [...ours.matchAll(/\b(?:const|let) (\w+|[{[].*?[}\]])/g)].flatMap(
    ([, names]) => names.match(/\w+/g) ?? [],
  );
  return (
    new RegExp(alone).test(call.text) &&
    !ours.includes(`.${call.name}`) &&
    !/[^;{}\s]\s*$/.test(codeOf(before)) &&
    !(after.length > 0 && /\breturn\b/.test(theirs + call.text)) &&
    !declared.some((variable) => new RegExp(`(?<![.\\w])${variable}\\b`).test(theirs))
  );
}

/** A wrapper and the body under it, with one heading if they name their parameters alike. */
function merge(wrapper: Line[], inner: Line[], call: Line): Line[] {
  const [outer, body] = [outlineOf(wrapper), outlineOf(inner)];
  const alike = body?.parameters.every(
    (one, i) => one.replace(/^_/, '') === outer?.parameters[i]?.replace(/^_/, ''),
  );
  if (!outer?.statements.includes(call) || !body || !alike) return wrapper;

  const comment = outer.comment.map((line) => ({ ...line, text: marginOf(outer) + line.text }));
  const at = outer.statements.indexOf(call);
  let statements = [...comment, ...outer.statements];
  if (!fitsInPlace(outer, body, call)) call.under[call.under.indexOf(inner)] = body.statements;
  else if (at === 0) statements = [...body.statements, ...comment, ...outer.statements.slice(1)];
  else statements.splice(comment.length + at, 1, ...body.statements);
  const { heading } = String(body.parameters) === String(outer.parameters) ? body : outer;
  return [...body.comment, ...heading, ...statements, body.end];
}

/** `nests` chooses the steps that are put in place. Each part is printed once, where it is first called. */
export function bodyOf(
  name: string,
  parts: readonly ListedPart[],
  nests: (step: string) => boolean = () => true,
): BodyLine[] {
  const sites = parts.filter(({ change }) => change === 'callSites');
  const versionsOf = (entry: string): ListedPart[] =>
    parts.filter((part) => part.name === entry && part.change !== 'callSites');
  const placed = new Set([name]);

  function weave(versions: ListedPart[]): Line[] {
    const part = versions[versions.length - 1];
    const lines = linesOf(part);
    for (const line of lines) for (const site of sites) redirect(line, site);

    const code = codeOf(lines);
    const lineAt = (at: number): number => code.slice(0, at).split('\n').length - 1;
    // A call runs when its arguments have been worked out, so calls run in the order in which they close.
    const uses = [...code.matchAll(/\b(\w+)\s*\.(\w+)\b(\(?)/g)]
      .map(({ 0: whole, 1: table, 2: callee, 3: called, index }) => {
        const close = called ? bracketAt(code, index + whole.length - 1).close : index;
        const takesBlock = code.slice(index, close).includes('=> {');
        return { inTable: /^k\d*$/.test(table), callee, called, at: takesBlock ? index : close };
      })
      .sort((a, b) => a.at - b.at);
    const ofPrev = uses.filter(({ inTable, callee }) => !inTable && callee === part.name);
    const prev = versions.length > 1 ? (ofPrev.find(({ called }) => called) ?? ofPrev.at(0)) : undefined;

    let inner: Line[] = [];
    for (const use of uses) {
      const { under } = lines[lineAt(use.at)];
      if (use === prev) under.push((inner = weave(versions.slice(0, -1))));
      if (!use.inTable || !use.called || placed.has(use.callee)) continue;
      const [site, step] = [sites.find((one) => one.name === use.callee), versionsOf(use.callee)];
      if (site) under.push(linesOf(site));
      else if (step.length > 0 && nests(use.callee)) {
        placed.add(use.callee);
        under.push(weave(step));
      }
    }
    if (prev) return merge(lines, inner, lines[lineAt(prev.at)]);
    if (versions.length === 1) return lines;

    const last = lines[lines.length - 1];
    const note = `// ${part.design} does not call prev.${part.name} by that name. This is what it wraps:`;
    return [...lines, { ...last, text: note, under: [weave(versions.slice(0, -1))] }];
  }

  const versions = versionsOf(name);
  return versions.length > 0 ? flatten(weave(versions), 0) : [];
}

/** Both bodies in one. A line that has only moved in or out, or to another design, is unchanged. */
export const markChanges = (before: BodyLine[], after: BodyLine[]): MarkedLine[] =>
  align(before, after).map(({ was, is }) => ({
    ...((is ?? was) as BodyLine),
    // A body stays beneath the call of it, also where that call is on its way out.
    depth: Math.max(was?.depth ?? 0, is?.depth ?? 0),
    sign: !is ? '-' : was ? ' ' : '+',
  }));
