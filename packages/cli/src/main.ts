import { setFlagsFromString } from 'node:v8';
import { runProgram } from './program.ts';

// Queued rows live just long enough to reach the old generation, which V8 would let grow fourfold between collections.
setFlagsFromString('--heap-growing-percent=100');

// A reader such as `head` may close its pipe. Whoever needs to know hears of it from the write itself.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});

const code = await runProgram(process.argv.slice(2));
await Promise.all(
  [process.stdout, process.stderr].map((stream) => new Promise((flushed) => stream.write('', flushed))),
);
// A connection to a server that has stopped answering must not keep the process alive.
process.exit(code);
