import { setPaused } from '@tailrace/operations';
import { EXIT, type ExitCode } from '../exit.ts';
import { withPipelineState } from '../pipeline-state.ts';
import { writeLines } from '../terminal/output.ts';

interface Options {
  readonly stage?: string;
  readonly source?: string;
}

const PURGED = 'Resume it before the source purges its binlog.';
const RETAINED =
  'Its slot keeps all WAL from now on, which can fill the server\'s disk: resume it soon, or run "tailrace drop-slot".';

export const pause = { execute: (file: string, options: Options) => execute(file, options, true) };
export const resume = { execute: (file: string, options: Options) => execute(file, options, false) };

async function execute(file: string, { stage, source }: Options, paused: boolean): Promise<ExitCode> {
  const lines = await withPipelineState(file, stage, async (opened) =>
    (await setPaused(opened, source, paused)).map((name) =>
      paused
        ? `Pausing the reader of ${name}. ${opened.retaining.includes(name) ? RETAINED : PURGED}`
        : `Resuming the reader of ${name}. It goes on from its checkpoint.`,
    ),
  );
  writeLines(process.stdout, lines);
  return EXIT.done;
}
