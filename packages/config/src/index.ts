export type { CheckedFile } from './check.ts';
export type { DeploymentSettings, FunctionSettings } from './deployment-schema.ts';
export { pipelineJsonSchema } from './json-schema.ts';
export { checkPipelineText, loadFile, loadPipeline } from './load.ts';
export { type DeploymentAddress, loadDeployment, loadDeploymentAddress } from './load-deployment.ts';
export { locatedMessage, PipelineFileError } from './mistake.ts';
export { readTextFile } from './text-file.ts';
