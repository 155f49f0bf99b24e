import { join } from 'node:path';
import { addToGroup, readOrEmpty } from '@kernel-cov/core';

/** One `config` entry. Conditions are kept as text, since few of them are ever needed. */
export interface Definition {
  name: string;
  /** The Kconfig file, relative to the tree. */
  file: string;
  isTristate: boolean;
  hasPrompt: boolean;
  /** Its own, and those of the menus and `if` blocks around it. */
  dependencies: string[];
  /** For each default: the condition under which it turns the option on. */
  defaults: string[];
  selects: string[];
}

const indentOf = (line: string): number => /^\s*/.exec(line)![0].replaceAll('\t', ' '.repeat(8)).length;

/** The options that a tree's Kconfig files define for one architecture. */
export class Definitions {
  readonly byName = new Map<string, Definition[]>();
  /** By option: the options that select it. */
  readonly selectors = new Map<string, string[]>();
  private readonly filesInProgress = new Set<string>();

  constructor(
    private readonly tree: string,
    private readonly architecture: string,
  ) {
    this.read('Kconfig', []);
    for (const { name, selects } of [...this.byName.values()].flat())
      for (const selected of selects) addToGroup(this.selectors, selected, name);
  }

  /** `blocks` has the conditions of each `if`, `menu` and `choice` that is open. */
  private read(file: string, blocks: string[][]): void {
    if (this.filesInProgress.has(file)) return;
    this.filesInProgress.add(file);
    let entry: Definition | undefined;
    /** Where a `depends on` belongs: to the entry or the block that was opened last. */
    let dependencies: string[] = [];
    for (const line of statementsOf(readOrEmpty(join(this.tree, file)))) {
      const [, keyword, rest] = /^(\S+)\s*(.*)$/s.exec(line)!;
      if (/^(config|menuconfig|menu|choice|comment|if|source|end\w+)$/.test(keyword)) {
        entry = undefined;
        dependencies = [];
      }
      if (keyword === 'config' || keyword === 'menuconfig') {
        dependencies = blocks.flat();
        entry = { name: rest, file, isTristate: false, hasPrompt: false, dependencies, defaults: [], selects: [] };
        addToGroup(this.byName, rest, entry);
      } else if (keyword === 'if') blocks.push([rest]);
      else if (keyword === 'menu' || keyword === 'choice') blocks.push(dependencies);
      else if (keyword.startsWith('end')) blocks.pop();
      else if (keyword === 'source') this.read(this.pathOf(rest), blocks);
      else if (keyword === 'depends') dependencies.push(rest.replace(/^on\s+/, ''));
      else if (entry) describe(entry, keyword, rest);
    }
    this.filesInProgress.delete(file);
  }

  private pathOf(quoted: string): string {
    return quoted.replaceAll('"', '').replace(/\$\((SRCARCH|HEADER_ARCH)\)/, this.architecture);
  }
}

function describe(entry: Definition, keyword: string, rest: string): void {
  if (keyword.endsWith('tristate')) entry.isTristate = true;
  if (['bool', 'tristate', 'prompt'].includes(keyword) && /^["']/.test(rest)) entry.hasPrompt = true;
  if (keyword === 'select') entry.selects.push(rest.split(/\s/)[0]);
  if (['default', 'def_bool', 'def_tristate'].includes(keyword))
    entry.defaults.push(`(${rest.replace(/\sif\s/, ') && (')})`);
}

/** The lines of a Kconfig file without help texts and comments, and with continued lines joined. */
function* statementsOf(text: string): Iterable<string> {
  let isInHelp = false;
  let helpIndent: number | undefined;
  for (const line of text.replace(/\\\r?\n/g, ' ').split('\n')) {
    if (line.trim() === '') continue;
    if (isInHelp) {
      helpIndent ??= Math.max(indentOf(line), 1);
      if (indentOf(line) >= helpIndent) continue;
    }
    const statement = line.replace(/^((?:[^"#]|"[^"]*")*)#.*/, '$1').trim();
    isInHelp = statement === 'help' || statement === '---help---';
    helpIndent = undefined;
    if (statement !== '' && !isInHelp) yield statement;
  }
}
