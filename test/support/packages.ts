import { createHash } from 'node:crypto';
import { readdirSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { delimiter, join } from 'node:path';
import { hasApt, libraryFolders, unpack } from './mysql/apt.ts';
import { cachedFolder, cacheRoot } from './mysql/cache.ts';
import { announce, type Command, findProgram, run } from './mysql/shell.ts';

export interface Unpacked {
  /** Holds `usr/bin` and the like. */
  root: string;
  /** Lets its programs find their libraries. */
  env: NodeJS.ProcessEnv;
}

/**
 * Unpacks into the cache the packages that `name` brings whose names match `wanted`, and the libraries for them
 * that this system lacks. It installs nothing.
 */
export async function debianPackages(name: string, wanted: RegExp): Promise<Unpacked> {
  if (!hasApt()) throw new Error(`${name} comes from Debian's packages, and this system has no apt-get`);
  const root = await unpack(`${name}-${digest([wanted.source])}`, async (aptGet) => {
    const plan = async (...options: string[]) => {
      const lines = await aptGet(...options, 'install', '--simulate', '--no-install-recommends', name);
      return [...lines.matchAll(/^Inst (\S+) \(/gm)].map((match) => match[1]!);
    };
    const onEmptySystem = await plan('-o', 'Dir::State::status=/dev/null');
    const libraries = (await plan()).filter((one) => one.startsWith('lib') && !one.includes('perl'));
    return [...new Set([...onEmptySystem.filter((one) => wanted.test(one)), ...libraries])];
  });
  return { root, env: libraryPath(root) };
}

export function libraryPath(root: string): NodeJS.ProcessEnv {
  const folders = [...libraryFolders(root), process.env.LD_LIBRARY_PATH];
  return { LD_LIBRARY_PATH: folders.filter(Boolean).join(delimiter) };
}

/** A cache folder with the jars of these `group:artifact:version`, and of all that they need at run time. */
export function mavenJars(label: string, artifacts: string[]): Promise<string> {
  return cachedFolder(`${label}-${digest(artifacts)}`, async (folder, { path }) => {
    announce(`Fetching ${artifacts.join(', ')} with mvn into ${cacheRoot}. This happens once.`);
    const dependencies = artifacts.map((artifact) => `<dependency>${coordinates(artifact)}</dependency>`);
    await writeFile(
      join(path, 'pom.xml'),
      `<project><modelVersion>4.0.0</modelVersion>${coordinates('tailrace:rig:1')}
      <dependencies>${dependencies.join('')}</dependencies></project>`,
    );
    const copy = ['dependency:copy-dependencies', '-DincludeScope=runtime', '-Dmdep.prependGroupId=true'];
    await run({ file: required('mvn'), args: ['-B', '-q', ...copy, `-DoutputDirectory=${folder}`] }, path);
  });
}

/** A cache folder with the jar of one `group:artifact:version`, for a bundle that holds what it needs. */
export function mavenJar(artifact: string): Promise<string> {
  return cachedFolder(`jar-${digest([artifact])}`, async (folder, { path }) => {
    announce(`Fetching ${artifact} with mvn into ${cacheRoot}. This happens once.`);
    const copy = ['dependency:copy', `-Dartifact=${artifact}`, `-DoutputDirectory=${folder}`];
    await run({ file: required('mvn'), args: ['-B', '-q', ...copy] }, path);
  });
}

/** Runs Java with the jars of these folders: the system's Java, or else Debian's runtime from the cache. */
export async function javaCommand(jarFolders: string[], args: string[]): Promise<Command> {
  const all = ['-cp', jarFolders.map((folder) => join(folder, '*')).join(delimiter), ...args];
  const installed = findProgram('java', process.env.JAVA_HOME ? [join(process.env.JAVA_HOME, 'bin')] : []);
  if (installed) return { file: installed, args: all };
  const { root, env } = await debianPackages('default-jre-headless', /^openjdk-\d+-jre-headless$/);
  const home = readdirSync(join(root, 'usr/lib/jvm')).find((name) => /^java-\d+-openjdk-/.test(name))!;
  return { file: join(root, 'usr/lib/jvm', home, 'bin/java'), args: all, env };
}

/** Runs Python with these requirements, such as `name==1.2`, which pip puts into the cache. */
export async function pythonCommand(label: string, requirements: string[], args: string[]): Promise<Command> {
  const file = required('python3');
  const version = await run({ file, args: ['--version'] });
  const folder = await cachedFolder(`${label}-${digest([version, ...requirements])}`, async (target) => {
    announce(`Fetching ${requirements.join(', ')} with pip into ${cacheRoot}. This happens once.`);
    const options = ['--quiet', '--disable-pip-version-check', '--target', target];
    await run({ file, args: ['-m', 'pip', 'install', ...options, ...requirements] });
  });
  return { file, args, env: { PYTHONPATH: folder } };
}

function coordinates(artifact: string): string {
  const [group, id, version] = artifact.split(':');
  return `<groupId>${group}</groupId><artifactId>${id}</artifactId><version>${version}</version>`;
}

function required(program: string): string {
  const file = findProgram(program);
  if (!file) throw new Error(`These tests need ${program}; install it`);
  return file;
}

function digest(parts: string[]): string {
  return createHash('sha256').update(parts.join('\n')).digest('hex').slice(0, 8);
}
