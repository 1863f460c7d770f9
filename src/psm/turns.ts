const TURN_MILLISECONDS = 4;

let turnStart = 0;

/** Called between steps of long work. Lets other streams and the job controller's messages in, now and then. */
export async function shareTime(): Promise<void> {
  if (Date.now() - turnStart < TURN_MILLISECONDS && Date.now() >= turnStart) return;
  await new Promise((resolve) => setImmediate(resolve));
  turnStart = Date.now();
}
