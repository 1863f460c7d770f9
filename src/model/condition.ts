export type Severity = 'S' | 'I' | 'W' | 'E' | 'F';

/** A message with a name, shown as `%FACILITY-S-IDENT, text`. */
export interface Condition {
  ident: string;
  message: string;
  facility?: string;
  severity?: Severity;
}

/** A failure that the user can understand and act on, as opposed to a bug. */
export class ConditionError extends Error implements Condition {
  constructor(
    readonly facility: string,
    readonly ident: string,
    message: string,
    readonly severity: Severity = 'E',
  ) {
    super(message);
    this.name = 'ConditionError';
  }

  /** The VMS spelling, such as `PSM$_INVITMCOD`. */
  get condition(): string {
    return `${this.facility}$_${this.ident}`;
  }
}

/** The plain value that travels in messages. Any other error is given the stated name. */
export function toCondition(error: unknown, facility: string, ident: string): Condition {
  if (!(error instanceof ConditionError)) return { facility, severity: 'E', ident, message: messageOf(error) };
  return { facility: error.facility, severity: error.severity, ident: error.ident, message: error.message };
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The `code` of a system error, such as `ENOENT`. */
export function codeOf(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined;
}

export function formatCondition({ facility = 'SMB', severity = 'E', ident, message }: Condition): string {
  return `%${facility}-${severity}-${ident}, ${message}`;
}
