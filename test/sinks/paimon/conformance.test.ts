import { bundleScenario } from '../bundle.ts';
import { describeConformance } from '../conformance/index.ts';
import { definitionScenarios } from './definitions.ts';
import { paimonHarness } from './harness.ts';
import { jobScenarios } from './jobs.ts';
import { placementScenarios } from './placement.ts';

describeConformance(
  'paimon',
  paimonHarness,
  bundleScenario,
  placementScenarios,
  jobScenarios,
  definitionScenarios,
);
