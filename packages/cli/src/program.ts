import { Command, CommanderError } from 'commander';
import manifest from '../../../package.json' with { type: 'json' };
import { COMMANDS, type Definition } from './definitions.ts';
import { EXIT, type ExitCode } from './exit.ts';
import { hideCredentials, printable } from './terminal/text.ts';

const OVERVIEW = `
Examples:
  tailrace init --source 'mysql://cdc:secret@db/shop' --sink 'mysql://app:secret@replica'
  tailrace check
  tailrace run

Exit codes: 0 done or equal, 1 failed or different, 2 wrong usage or a bad pipeline file.`;

/** Parses a command line, and hands the command that it names to `execute`. */
export async function runProgram(args: readonly string[], execute = loadAndExecute): Promise<ExitCode> {
  let exitCode: ExitCode = EXIT.done;
  const program = new Command('tailrace')
    .description('Keeps whole MySQL and PostgreSQL databases in sync with other stores.')
    .version(manifest.version)
    .addHelpText('after', OVERVIEW)
    .showHelpAfterError('Add --help to see the usage.')
    .configureOutput({
      outputError: (text, write) => write(hideCredentials(text).split('\n').map(printable).join('\n')),
    })
    .exitOverride();
  for (const definition of COMMANDS) {
    declare(program, definition).action(async (file: string, options: { json?: boolean }) => {
      exitCode = await execute(definition, file, options);
    });
  }
  try {
    await program.parseAsync(args, { from: 'user' });
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    return error.exitCode === 0 ? EXIT.done : EXIT.usage;
  }
  return exitCode;
}

async function loadAndExecute(
  definition: Definition,
  file: string,
  options: { json?: boolean },
): Promise<ExitCode> {
  try {
    return await (await definition.load()).execute(file, options);
  } catch (error) {
    return (await import('./failure.ts')).reportFailure(error, options);
  }
}

function declare(program: Command, { name, summary, argument, options, examples }: Definition): Command {
  const lines = examples.map((example) => `  tailrace ${name} ${example}`.trimEnd());
  const command = program
    .command(name)
    .description(summary)
    .addHelpText('after', `\nExamples:\n${lines.join('\n')}`);
  if (argument) command.argument(...argument);
  else command.argument('[file]', 'the pipeline file', 'pipeline.yaml');
  for (const [flags, help, kind] of options) {
    const option = command.createOption(flags, help).makeOptionMandatory(kind === 'required');
    if (kind === 'repeatable') option.argParser((value, earlier?: string[]) => [...(earlier ?? []), value]);
    command.addOption(option);
  }
  return command;
}
