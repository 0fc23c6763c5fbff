import { existsSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { inspectPipeline } from '@tailrace/connectors';
import { type Pipeline, silentLogger, UsageError } from '@tailrace/core';
import { databaseEnd, type End, sinkEnd } from '../ends.ts';
import { EXIT, type ExitCode } from '../exit.ts';
import { alreadyExists, createFile } from '../files.ts';
import { chooseStarter, starterText } from '../starter.ts';
import { createLogger, writeLines } from '../terminal/output.ts';
import { printable } from '../terminal/text.ts';

interface Options {
  readonly source: string;
  readonly sink: string;
  readonly lake?: string;
}

const OWNER_ONLY = 0o600;

export async function execute(file: string, options: Options): Promise<ExitCode> {
  const source = databaseEnd('--source', options.source);
  const sink = sinkEnd(options.sink, options.lake);
  const envFile = join(dirname(file), '.env');
  const taken = [file, envFile].find((path) => existsSync(path));
  if (taken)
    throw alreadyExists(taken, 'Name a file in a new folder, such as: tailrace init sync/pipeline.yaml ...');

  const facts = { sourceDatabase: source.database, sinkDatabase: sink.database };
  const { tables } = chooseStarter({ ...facts, oneServer: false });
  const oneServer =
    source.type === sink.type &&
    (source.address === sink.address || (await areOneServer(source, sink, tables)));
  const name = /^[A-Za-z][\w-]{0,39}$/.exec(source.name ?? '')?.[0] ?? 'sync';
  const variables = Object.entries({ SOURCE_URL: source.url, SINK_URL: sink.url });
  await createFile(envFile, variables.map(([key, url]) => envLine(key, url)).join(''), OWNER_ONLY);
  await createFile(
    file,
    schemaLine(file) +
      starterText(name, chooseStarter({ ...facts, oneServer }), { source: source.type, sink: sink.type }),
  );

  for (const [key, url] of variables) {
    if ((process.env[key] ?? url) === url) continue;
    createLogger().warn(`${key} is also set in the environment, which wins over .env.`, {
      fix: `unset ${key}`,
    });
  }
  const argument = file === 'pipeline.yaml' ? '' : ` ${file}`;
  const lines = [
    `Wrote ${file}, and the URLs to ${envFile}. Keep ${envFile} out of version control.`,
    ...(oneServer ? ['The source and the sink are one server, so the copies get names of their own.'] : []),
    `Next: tailrace check${argument}, then tailrace run${argument}`,
  ];
  writeLines(process.stdout, lines.map(printable));
  return EXIT.done;
}

/** Gives editors completion, if the package lies within the project: a path to elsewhere would hold on no other machine. */
function schemaLine(file: string): string {
  // The build puts this module into dist/chunks.
  const schema = fileURLToPath(new URL('../pipeline.schema.json', import.meta.url));
  if (!schema.startsWith(process.cwd() + sep)) return '';
  const path = relative(dirname(file), schema).split(sep).map(encodeURIComponent).join('/');
  return `# yaml-language-server: $schema=${path}\n`;
}

/** One server may have several addresses, so it asks both. What keeps them from answering is left for `check` to tell. */
async function areOneServer(source: End, sink: End, tables: string): Promise<boolean> {
  const draft: Pipeline = {
    name: 'draft',
    sources: {
      main: {
        type: source.type,
        tables: [tables],
        exclude: [],
        start: 'initial',
        snapshot: { chunkRows: 1, parallel: 1 },
        rules: [],
        options: { url: source.url },
      },
    },
    sinks: {
      replica: {
        type: sink.type,
        routing: { tables: [], database: '', table: '' },
        schemaChanges: 'follow',
        onBadRow: 'stop',
        options: { url: sink.url },
      },
    },
    scaling: {},
  };
  return (await inspectPipeline(draft, silentLogger)).sinksBesideSource.length > 0;
}

function envLine(key: string, url: string): string {
  const quote = ["'", '`'].find((mark) => !url.includes(mark));
  if (quote !== undefined && !/[\r\n]/.test(url.trim())) return `${key}=${quote}${url.trim()}${quote}\n`;
  const fix = "Percent-encode the password: write ' as %27 and % as %25.";
  throw new UsageError(
    'bad-url',
    `The URL for ${key} has a line break, or both ' and \`, which .env cannot hold.`,
    fix,
  );
}
