import { postgresOptions } from '@tailrace/driver-postgres/options';
import * as z from 'zod';

export const LONGEST_NAME = 63;

export const sourceOptions = postgresOptions.safeExtend({
  slot: z
    .string()
    .regex(/^[a-z0-9_]{1,63}$/, 'A slot is named with up to 63 lower-case letters, digits and underscores.')
    .optional()
    .describe('The replication slot, which nothing else may use. By default tailrace_<pipeline>_<source>.'),
  publication: z
    .string()
    .min(1)
    .refine((name) => Buffer.byteLength(name) <= LONGEST_NAME, 'A name has at most 63 bytes.')
    .optional()
    .describe("The publication, which is created if it is missing. By default it has the slot's name."),
});

export type SourceOptions = z.output<typeof sourceOptions>;
