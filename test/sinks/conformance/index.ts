import { afterAll, beforeAll, describe, it } from 'vitest';
import { deliveryScenarios } from './delivery.ts';
import { endToEndScenario } from './end-to-end.ts';
import type { Harness, TestStore } from './harness.ts';
import { readingScenarios } from './reading.ts';
import { createRig, type Scenario } from './rig.ts';
import { schemaScenarios } from './schema-changes.ts';
import { shapingScenario } from './shaping.ts';
import { valueScenarios } from './values.ts';

export * from './harness.ts';
export { outageThrough } from './outage.ts';
export { postgresOnly, standIn } from './postgres-samples.ts';
export { createRig, type Rig, type Scenario } from './rig.ts';

/** Runs the suite on one sink. `more` adds scenarios of the sink's own, which share its server. */
export function describeConformance(
  title: string,
  harness: Harness,
  ...more: ((scenario: Scenario) => void)[]
): void {
  describe(title, () => {
    let store: TestStore;
    beforeAll(async () => {
      store = await harness.start();
    });
    afterAll(() => store?.stop());

    const scenario: Scenario = (name, run) =>
      it(name, async ({ skip }) => {
        const exception = harness.exceptions?.[name];
        if (exception) skip(exception);
        await run(await createRig(harness, store), skip);
      });
    const groups = [
      valueScenarios,
      deliveryScenarios,
      schemaScenarios,
      readingScenarios,
      endToEndScenario,
      shapingScenario,
    ];
    for (const register of [...groups, ...more]) register(scenario);
  });
}
