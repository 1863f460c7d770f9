import { LIMITS } from '../model/limits.js';
import { excerpt, MalformedCommand } from './malformed.js';
import { checkLineLength, outsideQuotes, unquote } from './words.js';

export type SymbolValue = string | number;

/** Gives a symbol's value by its upper-case name. */
export type Symbols = (name: string) => SymbolValue | undefined;

export const SYMBOL_NAME = String.raw`[A-Za-z_$][\w$]*`;

const TOKEN = new RegExp(String.raw`"(?:[^"]|"")*"|%X[\da-f]+|\d+|${SYMBOL_NAME}|\.[a-z]+\.|\S`, 'gi');
const SUBSTITUTION = new RegExp(`"|''(${SYMBOL_NAME})'|'(${SYMBOL_NAME})'`, 'g');

export function symbolValue(name: string, symbols: Symbols): SymbolValue {
  const value = symbols(name.toUpperCase());
  if (value === undefined) throw new MalformedCommand('UNDSYM', `undefined symbol ${excerpt(name.toUpperCase())}`);
  return value;
}

/** Replaces `'name'`, and inside quotes `''name'`. What is put in is not scanned again, and cannot end the quotes. */
export function substitute(line: string, symbols: Symbols): string {
  let [isQuoted, added] = [false, 0];
  return line.replace(SUBSTITUTION, (text, doubled: string | undefined, single: string | undefined) => {
    if (text === '"') isQuoted = !isQuoted;
    const name = doubled ?? (isQuoted ? undefined : single);
    if (name === undefined) return text;
    const value = String(symbolValue(name, symbols));
    added += value.length;
    if (added > LIMITS.commandLineBytes) checkLineLength(value.padEnd(added));
    return isQuoted ? value.replaceAll('"', '""') : value;
  });
}

/** The value of `:=`: upper case with single blanks, except where it is quoted. */
export function literalString(text: string): string {
  return unquote(outsideQuotes(text.trim(), (part) => part.toUpperCase().replace(/\s+/g, ' ')));
}

/** As in DCL, a string that is no number counts as 1 if it starts with T or Y, and otherwise as 0. */
export function toInteger(value: SymbolValue): number {
  if (typeof value === 'number') return value;
  if (/^%X[\da-f]+$/i.test(value)) return Number.parseInt(value.slice(2), 16);
  return /^\s*[-+]?\d+\s*$/.test(value) ? Number(value) : Number(/^[TY]/i.test(value));
}

function combine(left: SymbolValue, operator: string, right: SymbolValue): SymbolValue {
  if (typeof left === 'string' && typeof right === 'string' && '+-'.includes(operator)) {
    const result = operator === '+' ? left + right : left.replace(right, '');
    checkLineLength(result);
    return result;
  }
  const [a, b] = [toInteger(left), toInteger(right)];
  const result = { '+': a + b, '-': a - b, '*': a * b }[operator] ?? Math.trunc(a / b);
  if (!Number.isSafeInteger(result)) throw new MalformedCommand('EXPSYN', `${a} ${operator} ${b} has no whole value`);
  return result;
}

/** Strings, integers and symbols, joined by `+`, `-`, `*`, `/` and parentheses. */
export function evaluate(expression: string, symbols: Symbols): SymbolValue {
  const tokens = (expression.match(TOKEN) ?? []).reverse();
  const refuse = (token: string | undefined): never => {
    const cause = token === undefined ? 'it ends too soon' : `${excerpt(token)} is not supported there`;
    throw new MalformedCommand('EXPSYN', `invalid expression ${excerpt(expression)}: ${cause}`);
  };
  const chain = (operators: string[], operand: () => SymbolValue): SymbolValue => {
    let value = operand();
    while (operators.includes(tokens.at(-1) ?? '')) value = combine(value, tokens.pop() ?? '', operand());
    return value;
  };
  const sum = (depth: number): SymbolValue => chain(['+', '-'], () => chain(['*', '/'], () => factor(depth)));
  const factor = (depth: number): SymbolValue => {
    const token = tokens.pop() ?? refuse(undefined);
    if (depth > LIMITS.listNesting) {
      throw new MalformedCommand('LISTDEEP', `expressions are limited to ${LIMITS.listNesting} levels of nesting`);
    }
    if (token === '-' || token === '+') return combine(0, token, factor(depth + 1));
    if (token === '(') {
      const value = sum(depth + 1);
      const closing = tokens.pop();
      return closing === ')' ? value : refuse(closing);
    }
    if (/^"./s.test(token)) return unquote(token);
    if (/^(?:\d|%X)/i.test(token)) return toInteger(token);
    return /^[a-z_$]/i.test(token) ? symbolValue(token, symbols) : refuse(token);
  };
  const value = sum(0);
  return tokens.length > 0 ? refuse(tokens.pop()) : value;
}
