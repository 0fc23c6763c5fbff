import { GetParametersCommand, SSMClient } from '@aws-sdk/client-ssm';
import { retryTransient, systemClock, UsageError } from '@tailrace/core';
import { type AwsConnection, callAws, httpHandler } from '@tailrace/driver-aws';
import { unpackSettings } from './contract/settings.ts';
import { requiredVariable } from './environment.ts';

const SILENCE_MS = 4_000;
const DEADLINE_MS = 10_000;

/** The values in the order of the names, each of which may end in `:version`. Gives nothing when one is missing. */
export async function readParameters(
  names: readonly string[],
  connection?: AwsConnection,
): Promise<string[] | undefined> {
  const client = new SSMClient({ ...connection, requestHandler: httpHandler(SILENCE_MS) });
  const command = new GetParametersCommand({ Names: [...names], WithDecryption: true });
  const call = { action: 'ssm:GetParameters', resource: `the parameter "${names[0]}"` };
  try {
    // Functions that start together can pass the account's rate limit.
    const { Parameters: found = [] } = await retryTransient(
      () => callAws(call, DEADLINE_MS, (options) => client.send(command, options)),
      { clock: systemClock, signal: AbortSignal.timeout(DEADLINE_MS / 2) },
    );
    const values = names.flatMap(
      (name) => found.find(({ Name, Selector = '' }) => `${Name}${Selector}` === name)?.Value ?? [],
    );
    return values.length === names.length ? values : undefined;
  } finally {
    client.destroy();
  }
}

/** The settings that the stack stored for this process, if it was deployed. */
export async function deployedSettings<Settings>(): Promise<Settings | undefined> {
  return process.env.TAILRACE_PARAMETERS ? requiredSettings() : undefined;
}

export async function requiredSettings<Settings>(): Promise<Settings> {
  const names = requiredVariable('TAILRACE_PARAMETERS');
  const parts = await readParameters(names.split(','));
  if (parts) return unpackSettings(parts);
  throw new UsageError(
    'settings-missing',
    `Parameter Store lacks one of ${names}.`,
    'Run "npx sst refresh", then deploy again.',
  );
}
