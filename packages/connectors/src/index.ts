export { type Connections, withConnections } from './connections.ts';
export { inspectPipeline, type PlannedTable, planPipeline } from './inspect.ts';
export { preflight } from './preflight.ts';
export { openSink, openSource, sinkConnectors, sourceConnectors } from './registry.ts';
export { hasErrors, type PipelineFinding, type PipelineInspection, type TableMapping } from './report.ts';
export { retainingPart } from './retaining.ts';
