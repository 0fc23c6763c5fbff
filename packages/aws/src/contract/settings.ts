import { deflateRawSync, inflateRawSync } from 'node:zlib';
import { type SourceSettings, UsageError } from '@tailrace/core';

const VERSION = 1;
/** What a parameter of the free tier holds, and how many one call reads. */
const PART_LENGTH = 4096;
const MOST_PARTS = 10;

/** What the function that measures a source's retained log is given. */
export interface GaugeSettings {
  readonly source: SourceSettings;
  readonly limitBytes: number;
}

/** Turns settings, secrets included, into the values of SSM parameters. */
export function packSettings(subject: string, settings: object): string[] {
  const text = deflateRawSync(JSON.stringify({ version: VERSION, settings })).toString('base64');
  const length = Math.ceil(text.length / PART_LENGTH);
  if (length > MOST_PARTS) {
    throw new UsageError(
      'settings-too-large',
      `The settings of ${subject} take ${Math.ceil(text.length / 1024)} KB compressed, and a deployment holds 40 KB.`,
      'Replace long lists of tables with patterns, or split the pipeline.',
    );
  }
  return Array.from({ length }, (_, at) => text.slice(at * PART_LENGTH, (at + 1) * PART_LENGTH));
}

export function unpackSettings<Settings>(parts: readonly string[]): Settings {
  try {
    const { version, settings } = JSON.parse(
      inflateRawSync(Buffer.from(parts.join(''), 'base64')).toString(),
    );
    if (version === VERSION) return settings;
  } catch {
    // The parser's message would quote secrets.
  }
  throw new UsageError(
    'settings-unreadable',
    `The settings in Parameter Store are damaged, or not in format version ${VERSION}.`,
    'Run "npx sst refresh", then deploy again.',
  );
}
