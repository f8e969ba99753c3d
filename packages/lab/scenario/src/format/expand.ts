// From the nodes of a YAML document to plain values, with aliases and merge keys expanded within limits.
// The parser's own conversion is not used: it renames keys such as 007, and its searches are quadratic.

import { type Limits, overLimit, type Path, quote } from '@lab/input';
import {
  type Alias,
  isAlias,
  isMap,
  isNode,
  isScalar,
  isSeq,
  type Node,
  type Pair,
  type YAMLMap,
} from 'yaml';
import { scalarAt, textOf } from './typed.ts';
import type { Fail } from './yaml.ts';

const startOf = (node: unknown): number => (isNode(node) ? (node.range?.[0] ?? 0) : 0);

/** In braces a comma ends a value, so `{ reply: 15,000 }` has a second key, 000. Gives the number that was cut. */
function cutNumber(before: Pair | undefined, { key, value }: Pair): string | undefined {
  const head = before?.value;
  if (value !== null || !isScalar(head) || !isScalar(key) || head.range?.[1] !== startOf(key) - 1) return;
  const whole = `${textOf(head)},${textOf(key)}`;
  return /^[\d.]+,\d/.test(whole) ? whole : undefined;
}

/** Reads one document, or several values of it in their order. */
export class Expander {
  private readonly anchors = new Map<string, Node>();
  /** An anchor can be set again, so each alias keeps the one that it met first. */
  private readonly targets = new Map<Alias, Node>();
  /** The maps and lists that are being read. */
  private readonly open = new Set<Node>();
  /** The outermost alias that is being expanded. */
  private within: Alias | null = null;
  private aliases = 0;
  private expanded = 0;

  constructor(
    private readonly limits: Limits,
    private readonly fail: Fail,
  ) {}

  /** `path` is the node's place in the scenario. */
  read(node: unknown, path: Path, depth = 1): unknown {
    if (!isNode(node)) return null;
    if (isAlias(node)) return this.follow(node, path, depth);
    this.note(node);
    if (isScalar(node)) return scalarAt(path, node);
    if (depth > this.limits.nesting)
      this.fail(startOf(this.within ?? node), overLimit('nesting', this.limits, 'the nesting'));
    this.open.add(node);
    const value = isMap(node)
      ? this.readMap(node, path, depth)
      : node.items.map((item, index) => this.read(item, [...path, index], depth + 1));
    this.open.delete(node);
    return value;
  }

  /** Keeps a node's anchor, or counts the node if an alias repeats it. */
  private note(node: Node): void {
    if (!this.within) return void (node.anchor && this.anchors.set(node.anchor, node));
    this.expanded += 1 + (isScalar(node) ? textOf(node).length : 0);
    if (this.expanded > this.limits.expanded)
      this.fail(startOf(this.within), overLimit('expanded', this.limits, 'the text that aliases repeat'));
  }

  private follow(alias: Alias, path: Path, depth: number): unknown {
    const { limits, within } = this;
    const target = this.targets.get(alias) ?? this.anchors.get(alias.source);
    if (!target) this.fail(startOf(alias), `no anchor &${alias.source} comes before this alias`);
    if (this.open.has(target))
      this.fail(startOf(alias), `the alias *${alias.source} lies inside its own anchor`);
    if (++this.aliases > limits.aliases)
      this.fail(startOf(within ?? alias), overLimit('aliases', limits, 'the number of expanded aliases'));
    this.targets.set(alias, target);
    this.within ??= alias;
    const value = this.read(target, path, depth);
    this.within = within;
    return value;
  }

  private readMap({ items }: YAMLMap, path: Path, depth: number): object {
    const entries = new Map<string, unknown>();
    const typed = new Set<string>();
    items.forEach((pair, index) => {
      const { key, value } = pair;
      if (!isScalar(key)) return this.fail(startOf(key), 'expected a name as a key');
      this.note(key);
      const name = textOf(key);
      const cut = cutNumber(items[index - 1], pair);
      if (cut)
        this.fail(
          startOf(key),
          `${quote(cut)} is ambiguous: write numbers with a decimal point and no commas`,
        );
      if (typed.size === typed.add(name).size) this.fail(startOf(key), `the key ${quote(name)} comes twice`);
      const isMergeKey = typeof key.value === 'symbol';
      if (isMergeKey) this.merge(entries, value, path, depth);
      else entries.set(name, this.read(value, [...path, name], depth + 1));
    });
    return Object.fromEntries(entries);
  }

  /** `<<` takes a map or a list of maps, and adds those of their keys that are not there yet. */
  private merge(entries: Map<string, unknown>, node: unknown, path: Path, depth: number): void {
    if (isSeq(node)) this.note(node);
    const sources = isSeq(node) ? node.items : [node];
    for (const map of sources.flatMap((item) => this.read(item, path, isAlias(item) ? depth : depth + 1))) {
      if (typeof map !== 'object' || map === null || Array.isArray(map))
        this.fail(startOf(node), 'expected a map after <<, or a list of maps');
      for (const [name, value] of Object.entries(map)) if (!entries.has(name)) entries.set(name, value);
    }
  }
}
