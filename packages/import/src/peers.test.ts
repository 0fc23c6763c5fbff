import { expect, test } from 'vitest';
import { encodingsOf, imported, peerJobs } from './test-support/jobs.ts';

const jobs = peerJobs();
const MISSING =
  /'(?:sink\.)?connector' *= *'(oracle-cdc)'|'(sql-catalog)'(?![\s\S]*'table-store')|^ *'connector' *= *'(kafka)'/m;

test.skipIf(!process.env.TAILRACE_TEST_PEERS)('the pages in TAILRACE_TEST_PEERS hold jobs', () => {
  expect(jobs.length).toBeGreaterThan(0);
});

for (const { title, job } of jobs) {
  const missing = MISSING.exec(job)?.slice(1).find(Boolean);
  if (missing) {
    test(`${title} is refused for ${missing}`, async () => {
      const message = expect.stringContaining(`"${missing}`);
      await expect(imported(job)).rejects.toMatchObject({ code: 'no-connector', message });
    });
    continue;
  }
  test(`${title} imports without its passwords, in any encoding`, async () => {
    const { text } = await imported(job);
    for (const [, password] of job.matchAll(/password'? *= *'?(\w+)/g)) expect(text).not.toContain(password);
    for (const bytes of Object.values(encodingsOf(job))) expect((await imported(bytes)).text).toBe(text);
  });
}
