// What an installed package's declarations let a program name. A type is known by a way to it from an export, such as
// `kernel.TcpSock.mpcb`, since its own name is no promise. `()` leads to a result, `(1)` to an argument, `[]` to an item.

import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import ts from 'typescript';

/** These lead from the kernel to the linker and the emulator around it, whose insides are no promise. */
const PLUMBING = ['image', 'world', 'place'];

export class Declarations {
  constructor(folder) {
    const { exports } = JSON.parse(readFileSync(resolve(folder, 'package.json'), 'utf8'));
    const files = { index: '.', chai: './chai', kernel: './kernel' };
    for (const name in files) files[name] = resolve(folder, exports[files[name]].types);
    const program = ts.createProgram(Object.values(files), { strict: true, module: ts.ModuleKind.NodeNext });
    this.checker = program.getTypeChecker();
    this.home = resolve(folder, 'dist');
    this.roots = new Map(
      Object.entries(files).map(([name, file]) => [name, this.exportsOf(program.getSourceFile(file))]),
    );
  }

  exportsOf(file) {
    const { checker } = this;
    return new Map(
      checker.getExportsOfModule(checker.getSymbolAtLocation(file)).flatMap((exported) => {
        const symbol = exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
        const value = symbol.flags & ts.SymbolFlags.Value ? checker.getTypeOfSymbol(symbol) : null;
        if (!(symbol.flags & ts.SymbolFlags.Type)) return [[exported.name, value]];
        return [
          [exported.name, checker.getDeclaredTypeOfSymbol(symbol)],
          ...(value ? [[`new:${exported.name}`, value]] : []),
        ];
      }),
    );
  }

  /** Each step that leads on from a type. A union has those of all its members, and a word is a step to itself. */
  steps(type, onlyOurs = false) {
    const { checker } = this;
    if (type.isUnion()) return type.types.flatMap((member) => this.steps(member, onlyOurs));
    if (type.isStringLiteral()) return /^\w+$/.test(type.value) ? [[`=${type.value}`, null]] : [];
    if (!(type.flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection))) return [];
    const isPublic = ({ name, declarations: [declaration] = [] }) =>
      /^\w+$/.test(name) &&
      !(
        declaration &&
        ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.NonPublicAccessibilityModifier
      ) &&
      !(onlyOurs && declaration && !resolve(declaration.getSourceFile().fileName).startsWith(this.home));
    const ofSymbol = (symbol) => checker.getTypeOfSymbol(symbol);
    return [
      ...(checker.isTupleType(type) ? [] : type.getProperties().filter(isPublic)).map((member) => [
        member.name,
        ofSymbol(member),
      ]),
      ...checker.getIndexInfosOfType(type).map((info) => ['[]', info.type]),
      ...[...type.getCallSignatures(), ...type.getConstructSignatures()].flatMap((signature) => [
        ['()', signature.getReturnType()],
        ...signature.parameters.map((parameter, index) => [`(${index})`, ofSymbol(parameter)]),
      ]),
    ];
  }

  /** The steps from each type, by the shortest way to it. */
  survey() {
    const found = {};
    const seen = new Set();
    const waiting = [...this.roots].map(([name, exported]) => [name, [...exported]]);
    for (const [way, steps] of waiting) {
      if (steps.length > 0) found[way] = [...new Set(steps.map(([step]) => step))];
      for (const [step, type] of steps) {
        const next = type && !PLUMBING.includes(step) && this.checker.getNonNullableType(type);
        if (next && !seen.has(next) && way.split('.').length < 8)
          waiting.push([`${way}.${step}`, this.steps(type, true)]);
        seen.add(next);
      }
    }
    return found;
  }

  has(way, last) {
    const [root, ...steps] = [...way.split('.'), last];
    let choices = [...this.roots.get(root)];
    for (const step of steps.slice(0, -1))
      choices = choices.flatMap(([name, type]) => (name === step && type ? this.steps(type) : []));
    return choices.some(([name]) => name === last);
  }
}
