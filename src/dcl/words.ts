import { LIMITS } from '../model/limits.js';
import { excerpt, MalformedCommand } from './malformed.js';

export function checkLineLength(line: string): void {
  if (Buffer.byteLength(line) > LIMITS.commandLineBytes) {
    throw new MalformedCommand('BUFOVF', `a command is limited to ${LIMITS.commandLineBytes / 1024} KiB`);
  }
}

/** The first index from `start`, outside quotes and parentheses, at which `stops` holds; else the text's length. */
export function scanTo(text: string, start: number, stops: (character: string, index: number) => boolean): number {
  let depth = 0;
  for (let index = start; index < text.length; index++) {
    const character = text.charAt(index);
    if (depth === 0 && stops(character, index)) return index;
    if (character === '"') {
      index = text.indexOf('"', index + 1);
      if (index < 0) throw new MalformedCommand('UNQUOTE', `missing closing quote in ${excerpt(text)}`);
    } else if (character === '(' && ++depth > LIMITS.listNesting) {
      throw new MalformedCommand('LISTDEEP', `lists are limited to ${LIMITS.listNesting} levels of nesting`);
    } else if (character === ')' && depth > 0) depth--;
  }
  if (depth > 0) throw new MalformedCommand('NOPAREN', `missing closing parenthesis in ${excerpt(text)}`);
  return text.length;
}

/** Cuts text at each `separator` that is outside quotes and parentheses. */
export function splitAt(text: string, separator: RegExp): string[] {
  const parts: string[] = [];
  for (let start = 0; start <= text.length; ) {
    const end = scanTo(text, start, (character) => separator.test(character));
    parts.push(text.slice(start, end));
    start = end + 1;
  }
  return parts;
}

/** Removes DCL's quotes. Inside them, two quotes stand for one. */
export function unquote(text: string): string {
  return text.replace(/"((?:[^"]|"")*)"/g, (_, inside: string) => inside.replaceAll('""', '"'));
}

/** Changes only the parts of a text that are outside quotes. */
export function outsideQuotes(text: string, change: (part: string) => string): string {
  return text.replace(/("[^"]*"?)|[^"]+/g, (part, quoted: string | undefined) => quoted ?? change(part));
}

export function withoutComment(line: string): string {
  for (const match of line.matchAll(/"[^"]*"?|!/g)) {
    if (match[0] === '!') return line.slice(0, match.index);
  }
  return line;
}

/** Cuts a DCL line into words like those a shell hands over, but with their quotes still on. */
export function splitLine(line: string): string[] {
  checkLineLength(line);
  const words: string[] = [];
  let joinsNext = false;
  for (const part of splitAt(withoutComment(line), /\s/).filter(Boolean)) {
    // DCL allows blanks around `=`, `,` and `+`, and after the slash of a qualifier.
    const joins = joinsNext || /^(?:[=,]|\+$)/.test(part);
    words.push(joins ? `${words.pop() ?? ''}${part}` : part);
    joinsNext = part === '/' || part === '+' || (/[=,]$/.test(part) && !part.startsWith('--'));
  }
  return words;
}

/**
 * The words of a command that came from a shell. A first argument with blanks is a whole DCL line, unless the blanks
 * belong to a value whose quotes the shell took: `PRINT/NOTE="two words" a.lis`.
 */
export function shellWords(args: readonly string[]): string[] {
  checkLineLength(args.join(' '));
  const [first = '', ...rest] = args;
  const isValue = /^[^\s"]*=[^\s"(]+\s/.test(first) && rest.length > 0 && !rest[0]?.startsWith('--');
  return /\s/.test(first) && !isValue ? [...splitLine(first.replace(/^\s*\$\s/, '')), ...rest] : [...args];
}
