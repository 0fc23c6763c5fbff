import { freePort } from '../loopback.ts';
import { createScratch } from '../scratch.ts';
import { type Client, createClient } from './client.ts';
import { type Flavour, findInstallation } from './installation.ts';
import { launch, tlsFor } from './process.ts';
import { accountUrl, binlogArgs, serverArgs, WITHOUT_TLS } from './settings.ts';
import { copyTemplate } from './template.ts';
import { createCertificates } from './tls.ts';

export interface ServerOptions {
  /** By default TAILRACE_TEST_SERVER, else MariaDB. */
  flavour?: Flavour;
  /** Server settings, which override the rig's. */
  args?: string[];
  /** An offset such as '+08:00'. */
  timeZone?: string;
  /** Offers TLS. To insist on it, add `--require-secure-transport=ON` to `args`. */
  tls?: boolean;
}

export interface Server extends Client {
  readonly flavour: Flavour;
  /** With `tls`, the authority that signed the certificate for localhost and 127.0.0.1. */
  readonly caFile?: string;
  /** Keeps the port and the data. `kill` makes it a crash. */
  restart(options?: { kill?: boolean }): Promise<void>;
  /** Ends the server and deletes its data. */
  stop(): Promise<void>;
}

export function defaultFlavour(): Flavour {
  const flavour = process.env.TAILRACE_TEST_SERVER || 'mariadb';
  if (flavour === 'mariadb' || flavour === 'mysql') return flavour;
  throw new Error(`TAILRACE_TEST_SERVER must be mariadb or mysql, not ${flavour}`);
}

/** Starts a private server with temporary data. It never outlives this process. */
export async function startServer(options: ServerOptions = {}): Promise<Server> {
  const { flavour = defaultFlavour(), args: overrides = [], timeZone = '+00:00' } = options;
  const installation = await findInstallation(flavour);
  const scratch = createScratch(flavour);
  try {
    await copyTemplate(installation, scratch.path);
    const tls = options.tls ? await createCertificates(scratch.path) : undefined;
    const args = [
      ...serverArgs(installation, scratch.path),
      ...binlogArgs(overrides),
      ...(tls?.args ?? WITHOUT_TLS[flavour]),
      `--default-time-zone=${timeZone}`,
      ...overrides,
    ];
    let { port, running } = await onFreePort((candidate) => launch(installation, args, scratch, candidate));
    return {
      ...createClient(accountUrl(port), tlsFor(args)),
      flavour,
      caFile: tls?.caFile,
      async restart({ kill = false } = {}) {
        await running.end(kill ? 'SIGKILL' : 'SIGTERM');
        running = await launch(installation, args, scratch, port);
      },
      async stop() {
        await running.end('SIGKILL');
        await scratch.remove();
      },
    };
  } catch (error) {
    await scratch.remove();
    throw error;
  }
}

// Another process can take a free port before the server binds it.
async function onFreePort<T>(start: (port: number) => Promise<T>): Promise<{ port: number; running: T }> {
  for (let attempt = 1; ; attempt++) {
    const port = await freePort();
    try {
      return { port, running: await start(port) };
    } catch (error) {
      if (attempt === 3 || !String(error).includes('already in use')) throw error;
    }
  }
}
