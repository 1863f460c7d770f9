import { once } from 'node:events';
import { connect } from 'node:net';
import { onTestFinished } from 'vitest';

/** A raw connection to an LPD server on loopback. */
export async function lpdConnection(port, localAddress = undefined) {
  const socket = connect({ host: '127.0.0.1', port, localAddress, allowHalfOpen: true, noDelay: true });
  onTestFinished(() => void socket.destroy());
  let received = Buffer.alloc(0);
  let changed = () => {};
  socket.on('data', (chunk) => {
    received = Buffer.concat([received, chunk]);
    changed();
  });
  let open = true;
  const closed = new Promise((resolve) => socket.on('end', resolve).on('error', resolve)).then(() => {
    open = false;
    changed();
  });
  await once(socket, 'connect');

  /** Sends, and returns the server's one-byte answer, or nothing if it closed. */
  async function ask(bytes) {
    socket.write(bytes);
    while (open && received.length === 0) await new Promise((resolve) => (changed = resolve));
    const [code] = received;
    received = received.subarray(1);
    return code;
  }

  /** Sends a control file (2) or a data file (3), and returns the first answer that is not zero. */
  async function file(code, name, contents) {
    const bytes = Buffer.from(contents);
    const answer = await ask(`${String.fromCharCode(code)}${bytes.length} ${name}\n`);
    return answer === 0 ? ask(Buffer.concat([bytes, Buffer.of(0)])) : answer;
  }

  return {
    socket,
    closed,
    ask,
    control: (contents) => file(2, 'cfA001vax', contents),
    data: (contents, name = 'dfA001vax') => file(3, name, contents),
    /** Sends the last bytes, and returns all that the server says. */
    async finish(bytes = '') {
      socket.end(bytes);
      await closed;
      return received.toString();
    },
  };
}

export const CONTROL_FILE = 'Hvax\nPalice\nfdfA001vax\n';

/** Sends one job, and returns the last answer: 0 if it was accepted. */
export async function sendLpdJob(port, { queue = 'LP', control = CONTROL_FILE, data = 'text\n', from } = {}) {
  const client = await lpdConnection(port, from);
  let answer = await client.ask(`\x02${queue}\n`);
  if (answer === 0) answer = await client.control(control);
  if (answer === 0) answer = await client.data(data);
  await client.finish();
  return answer;
}

export async function lpdRequest(port, line, from = undefined) {
  return (await lpdConnection(port, from)).finish(line);
}
