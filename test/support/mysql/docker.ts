import { basename } from 'node:path';
import { LOOPBACK } from '../loopback.ts';
import type { Flavour, Installation } from './installation.ts';
import { announce, type Command, findProgram, run } from './shell.ts';

const IMAGES = {
  mariadb: { image: 'mariadb:10.11', server: 'mariadbd' },
  mysql: { image: 'mysql:8.4', server: 'mysqld' },
};

/** Runs the official image's programs on this user's folders. Not yet run against a Docker engine. */
export async function dockerInstallation(flavour: Flavour): Promise<Installation | undefined> {
  if (!findProgram('docker')) return undefined;
  const { image, server } = IMAGES[flavour];
  announce(`Using the Docker image ${image}, which is pulled if it is missing.`);
  const version = await run({
    file: 'docker',
    args: ['run', '--rm', '--entrypoint', server, image, '--version'],
  });

  const inContainer = (program: string, args: string[], folder: string, options: string[]): Command => ({
    file: 'docker',
    args: [
      ...[
        'run',
        '--rm',
        `--user=${process.getuid?.()}:${process.getgid?.()}`,
        `--volume=${folder}:${folder}`,
      ],
      ...[...options, `--entrypoint=${program}`, image, ...args],
    ],
  });

  return {
    flavour,
    version: `docker-${/Ver (\d+\.\d+\.\d+)/.exec(version)?.[1]}`,
    baseArgs: [],
    tool: (name, args, folder) => inContainer(name, args, folder, ['--interactive', '--network=host']),
    server(args, folder, port) {
      const name = basename(folder);
      // Docker Desktop's shared folders cannot hold a socket.
      const settings = [...args, '--socket=/tmp/server.sock'];
      return {
        ...inContainer(server, settings, folder, [`--name=${name}`, `--publish=${LOOPBACK}:${port}:3306`]),
        kill: `docker rm --force ${name}`,
      };
    },
  };
}
