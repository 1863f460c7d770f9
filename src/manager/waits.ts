/** Bounded waits for conditions, which are looked at again whenever their subject says that it has changed. */
export class Waits {
  private readonly checks = new Set<() => void>();

  until(condition: () => boolean, milliseconds: number): Promise<boolean> {
    if (condition()) return Promise.resolve(true);
    return new Promise((resolve) => {
      const finish = (held: boolean): void => {
        clearTimeout(timer);
        this.checks.delete(check);
        resolve(held);
      };
      const check = (): void => {
        if (condition()) finish(true);
      };
      const timer = setTimeout(finish, milliseconds, false).unref();
      this.checks.add(check);
    });
  }

  check(): void {
    for (const check of this.checks) check();
  }
}
