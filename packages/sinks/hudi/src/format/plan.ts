import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import avro from 'avsc';

/** In this version, a plan names files without their folders. */
const PLAN_VERSION = 2;
const MIB = 2 ** 20;

const optional = (name: string, type: unknown) => ({ name, type: ['null', type], default: null });
/** Without the fields that Hudi has defaults for. */
const PLAN = {
  type: 'record',
  name: 'HoodieCompactionPlan',
  namespace: 'org.apache.hudi.avro.model',
  fields: [
    optional('operations', {
      type: 'array',
      items: {
        type: 'record',
        name: 'HoodieCompactionOperation',
        fields: [
          optional('baseInstantTime', 'string'),
          optional('deltaFilePaths', { type: 'array', items: 'string' }),
          optional('dataFilePath', 'string'),
          optional('fileId', 'string'),
          optional('partitionPath', 'string'),
          optional('metrics', { type: 'map', values: 'double' }),
        ],
      },
    }),
    { name: 'version', type: ['int', 'null'], default: 1 },
  ],
} as avro.Schema;

/** The files of one file group that a compaction merges. */
export interface Operation {
  readonly partitionPath: string;
  readonly fileId: string;
  readonly baseInstantTime: string;
  readonly dataFilePath: string;
  readonly deltaFilePaths: readonly string[];
}

export interface SizedOperation extends Operation {
  readonly baseBytes: number;
  readonly logBytes: number;
}

export function encodePlan(sized: readonly SizedOperation[]): Promise<Buffer> {
  const operations = sized.map(({ baseBytes, logBytes, ...operation }) => {
    const [read, written] = [Math.floor((baseBytes + logBytes) / MIB), Math.floor(baseBytes / MIB)];
    const metrics = {
      TOTAL_LOG_FILES: operation.deltaFilePaths.length,
      TOTAL_LOG_FILES_SIZE: logBytes,
      TOTAL_IO_READ_MB: read,
      TOTAL_IO_WRITE_MB: written,
      TOTAL_IO_MB: read + written,
    };
    return { ...operation, metrics };
  });
  const encoder = new avro.streams.BlockEncoder(PLAN);
  encoder.end({ operations, version: PLAN_VERSION });
  return buffer(encoder);
}

export async function decodePlan(bytes: Buffer): Promise<readonly Operation[]> {
  const [plan] = await Readable.from([bytes]).pipe(new avro.streams.BlockDecoder()).toArray();
  return plan?.operations ?? [];
}
