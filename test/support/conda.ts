import { rmdir } from 'node:fs/promises';
import { cachedFolder, cacheRoot } from './mysql/cache.ts';
import { announce, findProgram, run } from './mysql/shell.ts';

export function hasMicromamba(): boolean {
  return Boolean(findProgram('micromamba'));
}

/** A cache folder with conda-forge's build of a program, which must still run after its folder is moved. */
export function condaPackage(name: string, version: string): Promise<string> {
  return cachedFolder(`${name}-${version}`, async (folder, { path }) => {
    const file = findProgram('micromamba');
    if (!file) throw new Error(`${name} comes from conda-forge; install micromamba`);
    announce(`Fetching ${name} ${version} with micromamba into ${cacheRoot}. This happens once.`);
    await rmdir(folder);
    const places = ['--root-prefix', path, '--prefix', folder];
    const channel = ['--override-channels', '--channel', 'conda-forge'];
    await run({
      file,
      args: ['create', '--yes', '--quiet', ...places, ...channel, `${name}==${version}`],
      // It lists every environment in the home folder.
      env: { HOME: path },
    });
  });
}
