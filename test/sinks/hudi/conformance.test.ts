import { bundleScenario } from '../bundle.ts';
import { describeConformance } from '../conformance/index.ts';
import { commitScenarios } from './commits.ts';
import { hudiHarness } from './harness.ts';
import { tableScenarios } from './tables.ts';

describeConformance('hudi', hudiHarness, commitScenarios, tableScenarios, bundleScenario);
