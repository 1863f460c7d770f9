export const MONTHS = ['JAN', 'FEB', 'MAR', 'APR', 'MAY', 'JUN', 'JUL', 'AUG', 'SEP', 'OCT', 'NOV', 'DEC'];

/** A time as VMS shows it: `17-NOV-2026 09:05`. */
export function formatTime(time: Date, zone: 'local' | 'utc' = 'local'): string {
  const shown = zone === 'utc' ? time : new Date(time.getTime() - time.getTimezoneOffset() * 60_000);
  const clock = [shown.getUTCHours(), shown.getUTCMinutes()].map((part) => String(part).padStart(2, '0')).join(':');
  return `${shown.getUTCDate()}-${MONTHS[shown.getUTCMonth()]}-${shown.getUTCFullYear()} ${clock}`;
}
