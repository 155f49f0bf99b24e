import { isOn, type Values } from './values.js';

export type Expression =
  | { kind: 'option'; name: string }
  | { kind: 'not'; operand: Expression }
  | { kind: 'and' | 'or'; operands: Expression[] }
  | { kind: 'equals'; left: string; right: string }
  /** A macro or a comparison of numbers, which only kconfig can work out. It is taken to hold. */
  | { kind: 'unknown' };

const TOKEN = /"(?:[^"\\]|\\.)*"|&&|\|\||[!<>]=|[!=<>()]|[\w-]+/g;

/** Parses Kconfig's conditions, as Documentation/kbuild/kconfig-language.rst describes them. */
export function parseExpression(text: string): Expression {
  if (text.includes('$(')) return { kind: 'unknown' };
  const tokens = text.match(TOKEN) ?? [];
  let at = 0;
  const accept = (token: string): boolean => {
    if (tokens[at] !== token) return false;
    at++;
    return true;
  };
  const series = (kind: 'and' | 'or', operator: string, operand: () => Expression): Expression => {
    const operands = [operand()];
    while (accept(operator)) operands.push(operand());
    return operands.length === 1 ? operands[0] : { kind, operands };
  };
  const either = (): Expression => series('or', '||', () => series('and', '&&', simple));
  function simple(): Expression {
    if (accept('!')) return { kind: 'not', operand: simple() };
    if (accept('(')) {
      const inner = either();
      accept(')');
      return inner;
    }
    const [left = 'n', operator = '', right = ''] = tokens.slice(at, at + 3);
    const isComparison = /^([!<>]?=|[<>])$/.test(operator);
    at += isComparison ? 3 : 1;
    if (!isComparison) return { kind: 'option', name: left };
    if (operator === '=') return { kind: 'equals', left, right };
    return operator === '!=' ? { kind: 'not', operand: { kind: 'equals', left, right } } : { kind: 'unknown' };
  }
  return either();
}

export const isConstant = (word: string): boolean => /^([ymn]|".*"|\d+|0x\w+)$/.test(word);

export function holds(expression: Expression, values: Values): boolean {
  const valueOf = (word: string): string => (isConstant(word) ? word : (values.get(word) ?? 'n')).replaceAll('"', '');
  switch (expression.kind) {
    case 'option':
      return ['y', 'm'].includes(expression.name) || isOn(values, expression.name);
    case 'not':
      return !holds(expression.operand, values);
    case 'and':
      return expression.operands.every((operand) => holds(operand, values));
    case 'or':
      return expression.operands.some((operand) => holds(operand, values));
    case 'equals':
      return valueOf(expression.left) === valueOf(expression.right);
    case 'unknown':
      return true;
  }
}
