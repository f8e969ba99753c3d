// Answers the editor's questions about types. Each question brings the files as they are.

import ts from 'typescript';
import type { Explanation, Files, Place, Problem, Suggestion } from '../types.ts';
import { importable, moduleSymbols, targetOf } from './imports.ts';
import { problemsOf } from './problems.ts';
import { AMBIENT, hostOver, type Library } from './project.ts';

const text = ts.displayPartsToString;

export class Service {
  private files: Files = {};
  private library: Files = {};
  private readonly service: ts.LanguageService;

  constructor() {
    const read = (path: string): string | undefined =>
      Object.hasOwn(this.files, path.slice(1)) ? this.files[path.slice(1)] : this.library[path];
    const scripts = (): string[] => Object.keys(this.files).filter((name) => name.endsWith('.ts'));
    this.service = ts.createLanguageService(
      hostOver(read, () => [AMBIENT, ...scripts().map((name) => `/${name}`)]),
    );
  }

  /** Comes before the first question. It takes a Library, in JSON. */
  load(library: string): void {
    this.library = (JSON.parse(library) as Library).files;
  }

  problems(files: Files, names: string[]): Problem[] {
    this.files = files;
    return names.flatMap((name) => problemsOf(this.service, name));
  }

  suggestions({ files, file, position }: Place): Suggestion[] {
    this.files = files;
    const found = this.service.getCompletionsAtPosition(`/${file}`, position, {});
    const program = this.service.getProgram();
    const source = program?.getSourceFile(`/${file}`);
    if (!found || !program || !source) return [];
    const inScope = found.entries
      .filter(({ name, kind }) => kind !== ts.ScriptElementKind.warning && !/^__module\d/.test(name))
      .map(({ name, kind, sortText }) => ({ name, kind, isNear: sortText < '15' }));
    // A global is offered just where an imported name could stand.
    const takesNames = !found.isMemberCompletion && found.entries.some(({ name }) => name === 'Array');
    return takesNames ? [...inScope, ...importable(program, source, position)] : inScope;
  }

  /** Of one of the suggestions. */
  details({ files, file, position }: Place, { name, module }: Suggestion): Explanation | undefined {
    this.files = files;
    const none = undefined;
    if (module) return this.exported(module, name);
    const found = this.service.getCompletionEntryDetails(`/${file}`, position, name, none, none, {}, none);
    if (!found || found.kind === ts.ScriptElementKind.keyword) return undefined;
    return { code: text(found.displayParts), doc: text(found.documentation) };
  }

  hover({ files, file, position }: Place): (Explanation & { from: number; to: number }) | undefined {
    this.files = files;
    const found = this.service.getQuickInfoAtPosition(`/${file}`, position);
    if (!found) return undefined;
    const { start, length } = found.textSpan;
    const code = text(found.displayParts).replace(/^\(alias\) |\nimport \w+$/g, '');
    return { from: start, to: start + length, code, doc: text(found.documentation) };
  }

  private exported(module: string, name: string): Explanation | undefined {
    const program = this.service.getProgram();
    const holder = program && moduleSymbols(program).get(module);
    if (!holder) return undefined;
    const checker = program.getTypeChecker();
    const symbol = checker.tryGetMemberInModuleExports(name, holder);
    const declared = symbol && ts.getNameOfDeclaration(targetOf(symbol, checker).declarations?.[0]);
    const found =
      declared && this.service.getQuickInfoAtPosition(declared.getSourceFile().fileName, declared.getStart());
    return found && { code: text(found.displayParts), doc: text(found.documentation) };
  }
}
