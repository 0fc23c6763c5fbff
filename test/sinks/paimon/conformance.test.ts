import { bundleScenario } from '../bundle.ts';
import { describeConformance } from '../conformance/index.ts';
import { paimonHarness } from './harness.ts';

describeConformance('paimon', paimonHarness, bundleScenario);
