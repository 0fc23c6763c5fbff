import type { z } from 'zod';
import type { Logger } from '../log.ts';
import type { SourceSettings } from '../pipeline.ts';
import type { Sink } from './sink.ts';
import type { Source } from './source.ts';

export interface ConnectorContext {
  /** The source's or sink's name in the pipeline file. */
  readonly name: string;
  readonly logger: Logger;
}

interface Connector<Options extends z.ZodObject> {
  /** The `type` in the pipeline file. */
  readonly type: string;
  /** Its own keys in the pipeline file. */
  readonly options: Options;
}

/** A type of source. `open` imports the driver, so that it loads only when used. */
export interface SourceConnector<Options extends z.ZodObject = z.ZodObject> extends Connector<Options> {
  /** Its sources have a `retention`, which must be watched. */
  readonly retainsLog?: boolean;
  open(options: z.output<Options>, settings: SourceSettings, context: ConnectorContext): Promise<Source>;
}

/** A type of sink. `open` imports the driver, so that it loads only when used. */
export interface SinkConnector<Options extends z.ZodObject = z.ZodObject> extends Connector<Options> {
  /** Those of its keys that a route may set for its own tables. Without this, a route has no `options`. */
  readonly routeOptions?: z.ZodObject;
  open(options: z.output<Options>, context: ConnectorContext): Promise<Sink>;
}
