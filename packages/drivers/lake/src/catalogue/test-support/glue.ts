import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import type { PartitionInput, Table, TableInput } from '@aws-sdk/client-glue';
import { LOOPBACK, listen } from '../../../../../../test/support/loopback.ts';

interface Request {
  Name: string;
  DatabaseName: string;
  TableName: string;
  DatabaseInput: { Name: string };
  TableInput: TableInput;
  VersionId?: string;
  PartitionInputList: PartitionInput[];
}

type Stored = Table & { partitions: PartitionInput[] };

const INPUT_KEYS = /^(Name|Description|Owner|StorageDescriptor|PartitionKeys|TableType|Parameters)$/;

function fail(type: string): never {
  throw Object.assign(new Error(type), { type });
}

function checked(input: TableInput): TableInput {
  const columns = [...(input.StorageDescriptor?.Columns ?? []), ...(input.PartitionKeys ?? [])];
  const names = [input.Name, ...columns.map(({ Name }) => Name), ...Object.keys(input.Parameters ?? {})];
  const isValid =
    Object.keys(input).every((key) => INPUT_KEYS.test(key)) &&
    names.every((name) => name && Buffer.byteLength(name) <= 255 && !/[\r\n]/.test(name));
  return isValid ? { ...input, Name: input.Name!.toLowerCase() } : fail('InvalidInputException');
}

export type TestGlue = Awaited<ReturnType<typeof startGlue>>;

/** The part of Glue's documented API that the catalogue uses, with its limits and errors. It gives this process dummy credentials. */
export async function startGlue() {
  process.env.AWS_ACCESS_KEY_ID ||= 'test';
  process.env.AWS_SECRET_ACCESS_KEY ||= 'test';
  process.env.AWS_EC2_METADATA_DISABLED = 'true';
  const databases = new Map<string, Map<string, Stored>>();
  /** `before` sees each call, and may hold it back or name an error for it. */
  const hooks: { before?(action: string): Promise<string | undefined> | string | undefined } = {};
  const tablesOf = (name: string) => databases.get(name.toLowerCase()) ?? fail('EntityNotFoundException');
  const tableOf = (database: string, name: string) =>
    tablesOf(database).get(name.toLowerCase()) ?? fail('EntityNotFoundException');

  const actions: Record<string, (request: Request) => unknown> = {
    GetDatabase: ({ Name }) => tablesOf(Name) && { Database: { Name } },
    CreateDatabase({ DatabaseInput: { Name } }) {
      if (databases.has(Name.toLowerCase())) fail('AlreadyExistsException');
      databases.set(Name.toLowerCase(), new Map());
    },
    GetTable: ({ DatabaseName, Name }) => ({ Table: tableOf(DatabaseName, Name) }),
    CreateTable({ DatabaseName, TableInput }) {
      const table = checked(TableInput);
      if (tablesOf(DatabaseName).has(table.Name!)) fail('AlreadyExistsException');
      tablesOf(DatabaseName).set(table.Name!, { ...table, VersionId: '0', partitions: [] });
    },
    UpdateTable({ DatabaseName, TableInput, VersionId }) {
      const table = checked(TableInput);
      const { partitions, VersionId: current } = tableOf(DatabaseName, table.Name!);
      if (VersionId !== undefined && VersionId !== current) fail('ConcurrentModificationException');
      tablesOf(DatabaseName).set(table.Name!, {
        ...table,
        VersionId: String(Number(current) + 1),
        partitions,
      });
    },
    DeleteTable: ({ DatabaseName, Name }) =>
      void tablesOf(DatabaseName).delete(tableOf(DatabaseName, Name).Name!),
    BatchCreatePartition({ DatabaseName, TableName, PartitionInputList }) {
      const { partitions, PartitionKeys = [] } = tableOf(DatabaseName, TableName);
      if (PartitionInputList.length > 100) fail('ValidationException');
      const Errors = PartitionInputList.flatMap((partition) => {
        const { Values = [] } = partition;
        if (Values.length !== PartitionKeys.length) fail('InvalidInputException');
        if (partitions.some((one) => JSON.stringify(one.Values) === JSON.stringify(Values)))
          return { PartitionValues: Values, ErrorDetail: { ErrorCode: 'AlreadyExistsException' } };
        partitions.push(partition);
        return [];
      });
      return { Errors };
    },
  };

  const server = createServer(async (request, response) => {
    response.setHeader('content-type', 'application/x-amz-json-1.1');
    try {
      const action = String(request.headers['x-amz-target']).replace('AWSGlue.', '');
      const body = (await json(request)) as Request;
      const forced = await hooks.before?.(action);
      if (forced) fail(forced);
      response.end(JSON.stringify((actions[action] ?? fail('UnknownOperationException'))(body) ?? {}));
    } catch (error) {
      const { type = 'InternalServiceException', message } = error as Error & { type?: string };
      response.writeHead(400).end(JSON.stringify({ __type: type, Message: message }));
    }
  });
  const endpoint = `http://${LOOPBACK}:${await listen(server)}`;
  return {
    /** A sink's `catalog`. */
    options: { type: 'glue', endpoint } as const,
    hooks,
    table: (database: string, name: string) => databases.get(database)?.get(name),
    async stop() {
      server.closeAllConnections();
      await new Promise((resolve) => server.close(resolve));
    },
  };
}
