import { bundleScenario } from '../bundle.ts';
import { describeConformance } from '../conformance/index.ts';
import { hudiHarness } from './harness.ts';

describeConformance('hudi', hudiHarness, bundleScenario);
