import { ConditionError } from '../model/condition.js';

export function checkRange(name: string, value: number, least: number, most: number): void {
  if (!Number.isInteger(value) || value < least || value > most) {
    throw new ConditionError('LIB', 'INVARG', `${name} must be ${least} to ${most}, not ${value}`);
  }
}

/** The manager lets the standard symbiont hold more streams than the usual limit, and tells it how many. */
export function streamLimit(usual: number): number {
  return Number(process.env.SYMBIONT_STREAM_LIMIT ?? usual);
}
