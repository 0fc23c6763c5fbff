import { connectionOptions } from '@tailrace/driver-mysql/options';
import * as z from 'zod';

const FORM = 'Write postgres://user:password@host:5432/database, and percent-encode the password.';
const TLS_MODES = ['require', 'verify-ca', 'verify-full'];

export interface Address {
  readonly host: string;
  readonly port: number;
  readonly user: string;
  readonly password: string;
  readonly database: string;
  /** What its `sslmode` asks for. */
  readonly tls?: boolean;
}

/** Gives the address, or else the URL's fault, which repeats no part of it. */
export function parseUrl(text: string): Address | string {
  try {
    const url = new URL(text.trim());
    if (!/^postgres(ql)?:$/.test(url.protocol)) return `The URL does not begin with postgres://. ${FORM}`;
    if (!url.username || !url.hostname || url.pathname.length < 2 || url.hash || url.port === '0')
      return `The URL needs a user, a host and a database. ${FORM}`;
    const mode = url.searchParams.get('sslmode');
    const isKnown = mode === null || mode === 'disable' || TLS_MODES.includes(mode);
    if (!isKnown || [...url.searchParams.keys()].some((key) => key !== 'sslmode'))
      return `The URL takes only sslmode after its ?, as one of disable, ${TLS_MODES.join(', ')}. Use the keys \`tls\` and \`timeout\` for the rest.`;
    return {
      host: url.hostname.replace(/^\[|\]$/g, ''),
      port: Number(url.port || 5432),
      user: decodeURIComponent(url.username),
      password: decodeURIComponent(url.password),
      database: decodeURIComponent(url.pathname.slice(1)),
      tls: mode === null ? undefined : mode !== 'disable',
    };
  } catch {
    return `The URL is malformed. ${FORM}`;
  }
}

const { tls, auth, timeout } = connectionOptions.shape;

export const postgresOptions = z
  .strictObject({
    url: z.string().describe('postgres://user:password@host:5432/database'),
    tls,
    auth,
    timeout,
  })
  .superRefine((options, context) => {
    const refuse = (key: string, message: string): void =>
      context.addIssue({ code: 'custom', path: [key], message, input: undefined });
    const address = parseUrl(options.url);
    if (typeof address === 'string') return refuse('url', address);
    if (address.tls !== undefined && options.tls !== undefined && address.tls !== Boolean(options.tls))
      refuse('tls', "`tls` contradicts the URL's sslmode. Remove one of them.");
    if (options.auth !== 'rds-iam') return;
    const wanted = options.tls ?? address.tls;
    if (wanted === false || (typeof wanted === 'object' && wanted.verify === false))
      refuse('tls', '`auth: rds-iam` sends its token only over verified TLS. Remove what turns that off.');
    if (address.password) refuse('url', '`auth: rds-iam` takes no password. Remove it from the URL.');
  });

export type PostgresOptions = z.output<typeof postgresOptions>;
