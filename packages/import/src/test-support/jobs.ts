import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadPipeline } from '@tailrace/config';
import { compilePatterns, type Pipeline } from '@tailrace/core';
import { compileRoutes } from '@tailrace/shaping';
import { onTestFinished } from 'vitest';
import { parse } from 'yaml';
import { createScratch } from '../../../../test/support/scratch.ts';
import { importJob } from '../index.ts';

export function saved(content: string | Buffer): string {
  const scratch = createScratch('job');
  onTestFinished(() => scratch.remove());
  const file = join(scratch.path, 'job');
  writeFileSync(file, content);
  return file;
}

/** Imports a job, and loads the result from a file. */
export async function imported(job: string | Buffer) {
  const result = await importJob(saved(job));
  const env = Object.fromEntries(result.variables.map(({ name, sample }) => [name, sample]));
  const pipeline = await loadPipeline(saved(result.text), { env });
  return {
    ...result,
    pipeline,
    ...(parse(result.text) as Record<'sources' | 'sinks', Record<string, Record<string, unknown>>>),
  };
}

/** Where a table lands in each sink that takes it. */
export function fate({ sources, sinks }: Pipeline, qualified: string) {
  const [database = '', name = ''] = qualified.split('.');
  const table = { source: 'main', database, name };
  if (!compilePatterns(sources.main!.tables, sources.main!.exclude)(table)) return [];
  return Object.entries(sinks).flatMap(([sink, { routing }]) => {
    const route = compileRoutes(routing)(table);
    return route ? { ...route, sink, to: `${route.to.database}.${route.to.name}` } : [];
  });
}

/** The ways in which Windows editors save a text. */
export function encodingsOf(text: string): Record<string, Buffer> {
  const crlf = text.replaceAll('\n', '\r\n');
  return {
    BOM: Buffer.from(`\uFEFF${text}`),
    CRLF: Buffer.from(crlf),
    'UTF-16LE': Buffer.from(`\uFEFF${crlf}`, 'utf16le'),
    'UTF-16BE': Buffer.from(`\uFEFF${crlf}`, 'utf16le').swap16(),
    GBK: Buffer.from([...crlf].flatMap((one) => (one < '\x80' ? one.charCodeAt(0) : GBK.get(one)!))),
  };
}

const gbk = new TextDecoder('gbk');
const GBK = new Map(
  Array.from({ length: 0xff00 - 0x8140 }, (_, at) => [(0x8140 + at) >> 8, (0x8140 + at) & 0xff]).map(
    (bytes) => [gbk.decode(Uint8Array.from(bytes)), bytes],
  ),
);

/** The jobs in the code blocks of the other tools' documentation, whose pages lie in TAILRACE_TEST_PEERS. */
export function peerJobs(): { title: string; job: string }[] {
  const folder = process.env.TAILRACE_TEST_PEERS;
  if (!folder) return [];
  return readdirSync(folder).flatMap((page) => {
    const text = readFileSync(join(folder, page), 'utf8');
    // Later examples of a configuration show only its rules.
    const database = /^ *\[db\]\n(?:.+\n)+/m.exec(text)?.[0] ?? '';
    return [...text.matchAll(/^ *```\w*\n([\s\S]*?)^ *```/gm)].flatMap(({ 1: block = '', index }) => {
      const title = `${page}:${text.slice(0, index).split('\n').length}`;
      if (block.includes('[table-rule'))
        return { title, job: block.includes('[db]') ? block : database + block };
      return /'connector'\s*=/.test(block) ? { title, job: withoutPrompts(block) } : [];
    });
  });
}

/** The statements in a transcript of Flink's SQL client. */
function withoutPrompts(block: string): string {
  const [first, ...typed] = block.split('Flink SQL>');
  return typed.length > 0 ? typed.map((part) => part.split('[INFO]')[0]).join('') : first!;
}
