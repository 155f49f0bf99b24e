import type { Definition, Definitions } from './definitions.js';
import { type Expression, holds, isConstant, parseExpression } from './expression.js';
import { isOn, type Values } from './values.js';

/** It would turn on drivers for hardware that this architecture cannot have, and make the kernel unfit to run. */
const NEVER = new Set(['COMPILE_TEST', 'BROKEN']);
const MOST_DEPTH = 12;
/** Alternatives multiply, so the search for one option is cut off here. */
const MOST_STEPS = 5000;

/**
 * Finds the options to turn on so that kconfig accepts another. It never turns one off, and its answer is only a
 * proposal: kconfig has the last word.
 */
export class Solver {
  private steps = 0;

  constructor(
    private readonly definitions: Definitions,
    private readonly values: Values,
    /** Options that the user has turned off. */
    private readonly forbidden: ReadonlySet<string>,
  ) {}

  /** The option and all that it needs, or undefined if there is no way. */
  optionsFor(option: string): string[] | undefined {
    this.steps = 0;
    return this.turnOn(option, []);
  }

  private turnOn(option: string, path: string[]): string[] | undefined {
    if (isOn(this.values, option) || ['y', 'm'].includes(option)) return [];
    this.steps++;
    const isHopeless = path.includes(option) || path.length > MOST_DEPTH || this.steps > MOST_STEPS;
    if (isHopeless || NEVER.has(option) || this.forbidden.has(option)) return undefined;
    const inner = [...path, option];
    const own = shortest((this.definitions.byName.get(option) ?? []).map((each) => this.byDefinition(each, inner)));
    // An option without a prompt is often only there to be selected.
    return own ?? shortest((this.definitions.selectors.get(option) ?? []).map((each) => this.turnOn(each, inner)));
  }

  private byDefinition({ name, hasPrompt, dependencies, defaults }: Definition, path: string[]): string[] | undefined {
    const satisfy = (text: string): string[] | undefined => this.satisfy(parseExpression(text), path);
    return all([...dependencies.map(satisfy), hasPrompt ? [name] : shortest(defaults.map(satisfy))]);
  }

  private satisfy(expression: Expression, path: string[]): string[] | undefined {
    if (holds(expression, this.values)) return [];
    if (expression.kind === 'option') return this.turnOn(expression.name, path);
    if (expression.kind === 'and') return all(expression.operands.map((each) => this.satisfy(each, path)));
    if (expression.kind === 'or') return shortest(expression.operands.map((each) => this.satisfy(each, path)));
    if (expression.kind === 'equals' && expression.right === 'y') return this.turnOn(expression.left, path);
    // `A != n` asks for A. Any other negation asks for something to be off.
    const negated = expression.kind === 'not' ? expression.operand : undefined;
    const asksForLeft = negated?.kind === 'equals' && negated.right === 'n' && !isConstant(negated.left);
    return asksForLeft ? this.turnOn(negated.left, path) : undefined;
  }
}

function all(ways: (string[] | undefined)[]): string[] | undefined {
  return ways.includes(undefined) ? undefined : [...new Set(ways.flat() as string[])];
}

function shortest(ways: (string[] | undefined)[]): string[] | undefined {
  return ways.filter((way) => way !== undefined).sort((a, b) => a.length - b.length)[0];
}
