import { expect, it } from 'vitest';
import { parseUrl, postgresOptions } from './options.ts';

it('reads an encoded password, an IPv6 host and sslmode', () => {
  expect(parseUrl('postgresql://me:p%40ss@[::1]/dw?sslmode=require')).toEqual({
    host: '::1',
    port: 5432,
    user: 'me',
    password: 'p@ss',
    database: 'dw',
    tls: true,
  });
});

it.each([
  [{ url: 'mysql://me:secret@localhost/dw' }, 'does not begin with postgres://'],
  [{ url: 'postgres://me:secret@localhost' }, 'needs a user, a host and a database'],
  [{ url: 'postgres://me:secret/%@localhost/dw' }, 'malformed'],
  [{ url: 'postgres://me:secret@localhost/dw?sslmode=prefer' }, 'takes only sslmode'],
  [{ url: 'postgres://me:secret@localhost/dw?sslmode=require', tls: false }, 'contradicts'],
  [{ url: 'postgres://me:secret@localhost/dw', auth: 'rds-iam' }, 'takes no password'],
  [{ url: 'postgres://me@localhost/dw?sslmode=disable', auth: 'rds-iam' }, 'only over verified TLS'],
])('refuses %j without repeating the password', (options, cause) => {
  const message = postgresOptions.safeParse(options).error?.message;
  expect(message).toContain(cause);
  expect(message).not.toContain('secret');
});
