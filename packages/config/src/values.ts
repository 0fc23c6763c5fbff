import { compilePattern, problemOf, type Start } from '@tailrace/core';
import { z } from 'zod';

/** Records a mistake. The message goes on from the key's name, and never quotes the value, which may be a secret. */
export function refuse(context: z.RefinementCtx, message: string, fix: string, path: string[] = []): never {
  context.addIssue({ code: 'custom', message, params: { fix }, path });
  return z.NEVER;
}

export const NAME_RULE = 'Use letters, digits, - and _, starting with a letter, and 40 characters at most.';

export const name = z.string().regex(/^[A-Za-z][A-Za-z0-9_-]{0,39}$/, NAME_RULE);

export const pattern = z.string().superRefine((text, context) => {
  try {
    compilePattern(text);
  } catch (error) {
    const message = /^\/.+\/$/s.test(text)
      ? 'is not a valid regular expression'
      : 'does not name a database and a table';
    refuse(context, message, problemOf(error).fix);
  }
});

export const nameTemplate = z
  .string()
  .min(1)
  .superRefine((text, context) => {
    if (/[{}]/.test(text.replace(/\{(source|db|table)\}/g, ''))) {
      refuse(context, 'has an unknown placeholder', 'The placeholders are {source}, {db} and {table}.');
    }
  });

const UNIT_SECONDS: Readonly<Record<string, number>> = { s: 1, m: 60, h: 3600, d: 86_400 };

/** Such as `30s`, `5m`, `12h` or `7d`. It comes out in seconds. */
export function duration(least: number, most: number, range: string): z.ZodType<number, string | number> {
  return z.union([z.string(), z.number()]).transform((value, context) => {
    const [, amount, unit = ''] = /^(\d+)([smhd])$/.exec(String(value)) ?? [];
    const seconds = Number(amount) * (UNIT_SECONDS[unit] ?? Number.NaN);
    if (seconds >= least && seconds <= most) return seconds;
    return refuse(context, `is not a duration from ${range}`, 'Write a whole number with s, m, h or d.');
  });
}

const UNIT_BYTES: Readonly<Record<string, number>> = { MB: 2 ** 20, GB: 2 ** 30, TB: 2 ** 40 };

/** Such as `500MB` or `10GB`, in PostgreSQL's units of 1024. It comes out in bytes. */
export const size = z.union([z.string(), z.number()]).transform((value, context) => {
  const [, amount, unit = ''] = /^([1-9]\d{0,5}) ?([MGT]B)$/.exec(String(value)) ?? [];
  const bytes = Number(amount) * (UNIT_BYTES[unit] ?? Number.NaN);
  return bytes > 0 ? bytes : refuse(context, 'is not a size', 'Write a whole number with MB, GB or TB.');
});

const TIME_EXAMPLE = 'such as 2025-01-31T08:00:00Z or 2025-01-31T08:00:00+08:00';

const instant = z.string().transform((text, context) => {
  const iso = text.replace(/^([\d-]+) /, '$1T').replace(/(T\d\d:\d\d)(?=$|[Z+-])/, '$1:00');
  if (z.iso.datetime({ offset: true }).safeParse(iso).success) return new Date(iso).toISOString();
  if (z.union([z.iso.datetime({ local: true }), z.iso.date()]).safeParse(iso).success) {
    return refuse(
      context,
      'has no time zone, so it is ambiguous',
      `Give the time with its zone, ${TIME_EXAMPLE}.`,
    );
  }
  return refuse(context, 'is not a valid time', `Write it in ISO 8601, ${TIME_EXAMPLE}.`);
});

const START_FORMS =
  'Use initial, latest, earliest, snapshot-only, {time: ...}, {gtid: ...} or {file: ..., position: ...}.';

const startPoint = z
  .strictObject({
    time: instant.optional().describe(`An instant with its zone, ${TIME_EXAMPLE}.`),
    gtid: z.string().min(1).optional().describe('The MySQL transactions that count as already read.'),
    file: z.string().min(1).optional().describe('A binlog file of a MySQL source.'),
    position: z.int().min(4).optional().describe('The start of a transaction in that file.'),
  })
  .transform((point, context): Start => {
    const { time, gtid, file, position } = point;
    const keys = Object.keys(point).length;
    if (keys === 1 && time !== undefined) return { time };
    if (keys === 1 && gtid !== undefined) return { gtid };
    if (keys === 2 && file !== undefined && position !== undefined) return { file, position };
    return refuse(context, 'does not name exactly one place in the log', START_FORMS);
  });

export const start = z.union(
  [z.enum(['initial', 'latest', 'earliest', 'snapshot-only']), startPoint],
  START_FORMS,
);
