import { readdirSync, statSync } from 'node:fs';
import { matchesPattern } from '../../model/names.js';

export function kindOf(path: string): 'file' | 'directory' | undefined {
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    return stats && (stats.isDirectory() ? 'directory' : 'file');
  } catch {
    return undefined;
  }
}

export function hasWildcard(name: string): boolean {
  return /[*%?]/.test(name);
}

/** `*` stands for any characters, and `%` or `?` for one. */
export function matchesWildcard(pattern: string, name: string): boolean {
  return matchesPattern(pattern.split(''), name.split(''), ['%', '?']);
}

export function withoutVersion(name: string): string {
  return name.replace(/;(?:-?\d*|\*)$/, '');
}

export function typeOf(name: string): string | undefined {
  return /(?<=[^/])\.[^./]*$/.exec(withoutVersion(name))?.[0];
}

/** Finds files the way a user of VMS names them. It remembers folders, so make one for each command. */
export class FileFinder {
  private readonly folders = new Map<string, string[]>();

  private namesIn(folder: string): string[] {
    let names = this.folders.get(folder);
    try {
      names ??= readdirSync(folder || '.').sort();
    } catch {
      names = [];
    }
    this.folders.set(folder, names);
    return names;
  }

  /** The paths that match, one folder at a time. A wildcard, like a shell's, passes over hidden files. */
  private matching(pattern: string, wildcards: boolean): string[] {
    const parts = pattern.split('/');
    let paths = [''];
    for (const [index, part] of parts.entries()) {
      const end = index < parts.length - 1 ? '/' : '';
      const wanted = part.toLowerCase();
      const matches = (name: string): boolean =>
        wildcards && hasWildcard(part)
          ? name.startsWith('.') === part.startsWith('.') && matchesWildcard(wanted, name.toLowerCase())
          : name.toLowerCase() === wanted;
      paths = paths.flatMap((folder) => {
        const names = !part || kindOf(folder + part) ? [part] : this.namesIn(folder).filter(matches);
        return names.map((name) => folder + name + end);
      });
    }
    return paths;
  }

  /** Tries the name as given, without its `;version`, with each default type, and then all that ignoring case. */
  find(name: string, types: readonly string[], wildcards = true): string[] {
    if (kindOf(name) === 'file') return [name];
    const bare = withoutVersion(name);
    const guesses = [name, bare, ...(typeOf(bare) ? [] : types.map((type) => bare + type))];
    const exact = guesses.find((guess) => kindOf(guess) === 'file');
    if (exact) return [exact];
    for (const guess of new Set(guesses)) {
      const files = this.matching(guess, wildcards).filter((path) => kindOf(path) === 'file');
      if (files.length > 0) return files;
    }
    return [];
  }

  /** A bare name counts as a file only when it is not a directory too, so that `out/x` is never `out.lis` with `/X`. */
  probe(name: string, types: readonly string[]): 'file' | 'directory' | undefined {
    const kind = kindOf(name);
    if (kind) return kind;
    const isFolder = this.matching(name, true).some((path) => kindOf(path) === 'directory');
    return isFolder ? 'directory' : this.find(name, types).length > 0 ? 'file' : undefined;
  }
}
