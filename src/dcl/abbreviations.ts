/**
 * A word of the language. `rank` says when it arrived: 0 for the words of VMS, 1 for those that our first release
 * added, and one more for each later release. An abbreviation belongs to the lowest rank that it matches, so a new
 * word never takes one away.
 */
export interface Word {
  name: string;
  rank?: number;
}

/** The words that `typed` may stand for: none, one, or several when it is ambiguous. */
export function meanings<Known extends Word>(typed: string, words: readonly Known[]): Known[] {
  const prefix = typed.toUpperCase();
  const matches = prefix ? words.filter(({ name }) => name.startsWith(prefix)) : [];
  const exact = matches.find(({ name }) => name === prefix);
  if (exact) return [exact];
  const earliest = Math.min(...matches.map(({ rank = 0 }) => rank));
  return matches.filter(({ rank = 0 }) => rank === earliest);
}

/** Edits between two words, where swapping two neighbours counts as one. */
function distance(from: string, to: string): number {
  let before: number[] = [];
  let last = Array.from({ length: to.length + 1 }, (_, column) => column);
  for (let row = 1; row <= from.length; row++) {
    const next = [row];
    for (let column = 1; column <= to.length; column++) {
      const swapped = from[row - 1] === to[column - 2] && from[row - 2] === to[column - 1];
      next[column] = Math.min(
        (last[column] ?? 0) + 1,
        (next[column - 1] ?? 0) + 1,
        (last[column - 1] ?? 0) + (from[row - 1] === to[column - 1] ? 0 : 1),
        swapped ? (before[column - 2] ?? row) + 1 : row + column,
      );
    }
    [before, last] = [last, next];
  }
  return last[to.length] ?? 0;
}

/** The end of a message that offers the nearest of `names`, or nothing when none is near. */
export function suggestion(typed: string, names: readonly string[]): string {
  const word = typed.toUpperCase().slice(0, 40);
  let best = { name: '', edits: word.length > 5 ? 3 : 2 };
  for (const name of names) {
    const whole = name.toUpperCase();
    const asAbbreviation = word.length > 4 ? distance(word, whole.slice(0, word.length)) + 0.5 : best.edits;
    const edits = Math.min(distance(word, whole), asAbbreviation);
    if (edits < best.edits) best = { name, edits };
  }
  return best.name && `; did you mean ${best.name}?`;
}
