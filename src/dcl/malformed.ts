import { ConditionError } from '../model/condition.js';

/** A command that could not be understood, as opposed to one that was understood and failed. */
export class MalformedCommand extends ConditionError {
  constructor(ident: string, message: string) {
    super('DCL', ident, message, 'W');
  }
}

/** Shortens what a user typed, so that a message about it stays readable. */
export function excerpt(text: string): string {
  return text.length > 80 ? `${text.slice(0, 77)}...` : text;
}
