import type { ExitCode } from './exit.ts';

export interface Definition {
  readonly name: string;
  readonly summary: string;
  /** Where it is not the pipeline file. */
  readonly argument?: readonly [name: string, help: string];
  readonly options: readonly (readonly [flags: string, help: string, kind?: 'required' | 'repeatable'])[];
  readonly examples: readonly string[];
  /** Imports the command only when it is asked for, which keeps start-up quick. */
  load(): Promise<{ execute(file: string, options: object): Promise<ExitCode> }>;
}

const JSON_OPTION = ['--json', 'print the report as JSON'] as const;
const STAGE_OPTION = ['--stage <name>', 'act on the pipeline deployed to this stage'] as const;
const READER_OPTIONS = [STAGE_OPTION, ['--source <name>', 'only this source']] as const;

const LISTEN_OPTIONS = [
  ['--port <port>', "the dashboard's port, or 0 for a free one (default: 4780)"],
  ['--host <address>', 'its address; any but loopback needs TAILRACE_DASHBOARD_TOKEN (default: 127.0.0.1)'],
] as const;

const SELECTION_OPTIONS = [
  ['--table <pattern>', 'only these tables, as db.table, db.* or /regex/', 'repeatable'],
  ['--sink <name>', 'only this sink', 'repeatable'],
] as const;

export const COMMANDS: readonly Definition[] = [
  {
    name: 'init',
    summary: 'write a starter pipeline file, and its URLs to .env',
    options: [
      [
        '--source <url>',
        'mysql://user:password@host, with /database to capture only that one, or postgres://user:password@host/database',
        'required',
      ],
      [
        '--sink <url>',
        "the server to keep in sync, as mysql://... or postgres://..., or a lake's s3://bucket/prefix or folder",
        'required',
      ],
      ['--lake <format>', 'the sink is a lake of paimon or hudi tables'],
    ],
    examples: [
      "--source 'mysql://cdc:secret@db:3306/shop' --sink 'mysql://app:secret@replica:3306'",
      "--source 'postgres://cdc:secret@db/shop' --sink s3://lake/shop --lake paimon",
    ],
    load: () => import('./commands/init.ts'),
  },
  {
    name: 'import',
    summary: 'turn a Dinky, SMT, Flink CDC or Flink SQL job into a pipeline file on standard output',
    argument: ['<job>', "the file with the other tool's job"],
    options: [],
    examples: ['cdcsource.sql > pipeline.yaml'],
    load: () => import('./commands/import.ts'),
  },
  {
    name: 'check',
    summary: 'test connections, grants, server settings, keys and types',
    options: [JSON_OPTION],
    examples: ['', 'shop.yaml --json'],
    load: () => import('./commands/check.ts'),
  },
  {
    name: 'plan',
    summary: "print the table mapping and each sink's DDL",
    options: [['--out <dir>', 'write the DDL as files, to edit and apply yourself'], JSON_OPTION],
    examples: ['', '--out ddl'],
    load: () => import('./commands/plan.ts'),
  },
  {
    name: 'run',
    summary: 'copy the tables, then follow their changes, in this process',
    options: [
      ['--until-caught-up', 'exit once the snapshot and all that was committed before now are applied'],
      ['--dashboard', 'also serve the dashboard, /metrics and /healthz'],
      ...LISTEN_OPTIONS,
    ],
    examples: ['', '--dashboard', 'shop.yaml --until-caught-up'],
    load: () => import('./commands/run.ts'),
  },
  {
    name: 'status',
    summary: 'show progress, lag and errors',
    options: [STAGE_OPTION, JSON_OPTION],
    examples: ['', '--stage production --json'],
    load: () => import('./commands/status.ts'),
  },
  {
    name: 'dashboard',
    summary: 'serve a live page, with /metrics and /healthz',
    options: [STAGE_OPTION, ...LISTEN_OPTIONS],
    examples: ['', '--stage production --port 8080'],
    load: () => import('./commands/dashboard.ts'),
  },
  {
    name: 'verify',
    summary: 'compare each sink with the source, also while both are being written',
    options: [
      ...SELECTION_OPTIONS,
      ['--repair', 'have the running or next reader mend the differences'],
      ['--max-rows-per-second <rows>', 'limit the rate of reading'],
      STAGE_OPTION,
      JSON_OPTION,
    ],
    examples: ['', "--table 'shop.*' --sink replica --repair"],
    load: () => import('./commands/verify.ts'),
  },
  {
    name: 'resync',
    summary: 'copy tables again, and remove the rows that the source no longer has',
    options: [
      ...SELECTION_OPTIONS,
      ['--new-server <source>', 'accept that this source is another server now, and copy all of it'],
      STAGE_OPTION,
      JSON_OPTION,
    ],
    examples: ['--table shop.orders', '--sink replica --stage production'],
    load: () => import('./commands/resync.ts'),
  },
  {
    name: 'dead-letters',
    summary: 'list and retry the rows that a sink refused',
    options: [
      ...SELECTION_OPTIONS,
      ['--id <id>', 'only this dead letter', 'repeatable'],
      ['--retry', 'send the rows again, as the source has them now'],
      STAGE_OPTION,
      JSON_OPTION,
    ],
    examples: ['', '--table shop.orders --retry'],
    load: () => import('./commands/dead-letters.ts'),
  },
  {
    name: 'pause',
    summary: 'stop reading the sources until they are resumed',
    options: READER_OPTIONS,
    examples: ['', '--stage production'],
    load: async () => (await import('./commands/pause.ts')).pause,
  },
  {
    name: 'resume',
    summary: 'start paused readers again',
    options: READER_OPTIONS,
    examples: ['', '--stage production'],
    load: async () => (await import('./commands/pause.ts')).resume,
  },
  {
    name: 'drop-slot',
    summary: "drop a PostgreSQL source's replication slot; a later start copies every table again",
    options: [['--source <name>', 'the source, where several have a slot'], STAGE_OPTION, JSON_OPTION],
    examples: ['', '--source main --stage production'],
    load: () => import('./commands/drop-slot.ts'),
  },
];
