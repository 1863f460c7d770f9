import { ConditionError, messageOf } from '../model/condition.js';
import type { ItemName, Items, TaskItems } from '../smb/messages.js';
import { type InputCode, type Notifications, type Replacements, type Request, Status } from './routines.js';

type Method = (request: Request, argument?: unknown) => unknown;

const MAY_BE_PENDING = new Set(['read', 'write', 'writeNoFormat']);

/** One call of a user routine, and the `request` that the routine sees. */
export class Call implements Request {
  readonly stream: number;
  readonly page: number;
  readonly input: InputCode | undefined;
  readonly workArea: Buffer;
  readonly state: Record<string, unknown>;
  readonly #routines: UserRoutines;
  #phase: 'running' | 'reported early' | 'pending' | 'ended' = 'running';
  #result: unknown;
  #settle: ((result: unknown) => void) | undefined;

  constructor(routines: UserRoutines) {
    this.stream = routines.stream;
    this.page = routines.page;
    this.input = routines.input;
    this.workArea = routines.workArea;
    this.state = routines.state;
    this.#routines = routines;
  }

  static from(request: unknown): Call {
    if (request instanceof Call) return request;
    throw new ConditionError('LIB', 'INVARG', 'the first argument must be the request that the routine was given');
  }

  item<Name extends ItemName>(name: Name): Items[Name] | undefined {
    return this.#routines.messages.findLast((items) => name in items)?.[name];
  }

  report(result: unknown): void {
    if (this.#phase === 'ended' || this.#phase === 'reported early') {
      const rule = 'report() is called once for each Status.PENDING';
      throw new ConditionError('PSM', 'NOTPENDING', `${rule}, and this request is not pending or was already reported`);
    }
    this.#phase = this.#phase === 'running' ? 'reported early' : 'ended';
    this.#result = result;
    this.#settle?.(result);
  }

  /** Turns `Status.PENDING` into the promise of what is reported. */
  outcome(returned: unknown): unknown {
    const waits = returned === Status.PENDING && this.#phase === 'running';
    this.#phase = waits ? 'pending' : 'ended';
    if (!waits) return returned === Status.PENDING ? this.#result : returned;
    return new Promise((resolve) => {
      this.#settle = resolve;
    });
  }
}

export function wrongAnswer(code: string, method: string, answer: unknown, expected: string): ConditionError {
  const got = typeof answer === 'symbol' ? answer.description : answer === null ? 'null' : typeof answer;
  return new ConditionError('PSM', 'BADRESULT', `${code} routine: ${method} returned ${got}, not ${expected}`);
}

/** The user's routines as one stream sees them. */
export class UserRoutines {
  readonly state: Record<string, unknown> = {};
  readonly workArea: Buffer;
  /** The items of the stream's start, then of its task, then of that task's last resume or stop. */
  messages: Partial<Items>[] = [];
  page = 1;
  input: InputCode | undefined;
  /** The calls that have not answered, for saying what a stream is waiting on. */
  readonly unanswered = new Set<{ name: string; since: number }>();

  constructor(
    readonly replaced: Replacements,
    readonly stream = 0,
    workSize = 0,
  ) {
    this.workArea = Buffer.alloc(workSize);
  }

  startTask(items: TaskItems): void {
    this.messages = [...this.messages.slice(0, 1), items];
    this.page = 1;
    this.input = undefined;
  }

  has(code: keyof Replacements, method: string): boolean {
    return this.method(code, method) !== undefined;
  }

  /** A missing method answers `Status.FUNNOTSUP`. A failure, thrown or returned, names its routine. */
  async call(code: keyof Replacements, method: string, argument?: unknown): Promise<unknown> {
    const run = this.method(code, method);
    if (!run) return Status.FUNNOTSUP;
    try {
      const call = new Call(this);
      let answer = run.call(this.replaced[code], call, argument);
      if (answer instanceof Promise) answer = await this.waitFor(answer, code, method);
      if (answer === Status.PENDING && !MAY_BE_PENDING.has(method)) {
        throw wrongAnswer(code, method, answer, 'an answer: only read, write and writeNoFormat may be pending');
      }
      answer = call.outcome(answer);
      if (answer instanceof Promise) answer = await this.waitFor(answer, code, method);
      if (answer instanceof Error) throw answer;
      return answer;
    } catch (error) {
      throw routineFailure(code, method, error);
    }
  }

  /** For a method that has no result. Returns false if it asks for the normal action. */
  async perform(code: keyof Replacements, method: string, argument?: unknown): Promise<boolean> {
    return (await this.call(code, method, argument)) !== Status.FUNNOTSUP;
  }

  async notify(method: keyof Notifications): Promise<void> {
    for (const code of Object.keys(this.replaced)) await this.call(code as keyof Replacements, method);
  }

  private method(code: keyof Replacements, name: string): Method | undefined {
    return (this.replaced[code] as Record<string, Method | undefined> | undefined)?.[name];
  }

  private async waitFor(answer: Promise<unknown>, code: string, method: string): Promise<unknown> {
    const waiting = { name: `${code} routine's ${method}`, since: Date.now() };
    this.unanswered.add(waiting);
    try {
      return await answer;
    } finally {
      this.unanswered.delete(waiting);
    }
  }
}

/** An error with a `condition` such as `SITE$_NOPAPER` keeps that name. */
function routineFailure(code: string, method: string, error: unknown): ConditionError {
  if (error instanceof ConditionError) return error;
  const condition = error instanceof Error && 'condition' in error ? String(error.condition) : '';
  const [, facility = 'PSM', ident = 'ROUTINE'] = /^(\w+)\$_(\w+)$/.exec(condition) ?? [];
  return new ConditionError(facility, ident, `${code} routine: ${method} failed: ${messageOf(error)}`);
}
