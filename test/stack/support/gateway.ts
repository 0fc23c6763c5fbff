import { createServer, request } from 'node:http';
import { buffer } from 'node:stream/consumers';
import type { Aws } from '../../support/aws.ts';
import { LOOPBACK, listen } from '../../support/loopback.ts';
import { accessesOfJson, accessesOfS3 } from './accesses.ts';
import type { Access } from './iam.ts';
import type { Properties } from './provider.ts';

export interface Call extends Access {
  /** The access key, which here is the name of a role. */
  caller: string;
}

/** A service that no emulator offers, by action. What it throws is the error's type. */
export type Service = Record<string, (input: Properties) => Properties>;

export interface Gateway {
  readonly endpoint: string;
  readonly calls: Call[];
  stop(): void;
}

/** The endpoints of what the stack uses and does not create: a service by its name, or a bucket as `s3/<name>`. */
export type Outside = Record<string, string>;

/** The one endpoint of all AWS services. It records who asks for what, as IAM would see it. */
export async function startGateway(
  aws: Aws,
  mocks: Record<string, Service>,
  outside: Outside,
): Promise<Gateway> {
  const calls: Call[] = [];
  const server = createServer(async (incoming, outgoing) => {
    const body = await buffer(incoming).catch(() => undefined);
    if (!body) return;
    const [caller, , region, service] = /Credential=([^,]+)/
      .exec(incoming.headers.authorization!)![1]!
      .split('/') as [string, string, string, string];
    const action = String(incoming.headers['x-amz-target']).split('.')[1]!;
    const input = service === 's3' ? {} : JSON.parse(body.toString());
    const accesses =
      service === 's3' ? accessesOfS3(incoming, body) : accessesOfJson(service, region, action, input);
    calls.push(...accesses.map((access) => ({ caller, ...access })));

    const mock = mocks[service];
    if (mock) {
      const reply = (status: number, value: object) =>
        outgoing
          .writeHead(status, { 'content-type': 'application/x-amz-json-1.1' })
          .end(JSON.stringify(value));
      try {
        return reply(200, mock[action]!(input));
      } catch (error) {
        return reply(400, { __type: (error as Error).message });
      }
    }
    const authorization = incoming.headers.authorization!.replace(caller, aws.env.AWS_ACCESS_KEY_ID!);
    const own = outside[service === 's3' ? `s3/${incoming.url!.split(/[/?]/)[1]}` : service];
    const emulator = (own ?? aws.env[`AWS_ENDPOINT_URL_${service.toUpperCase()}`]) + incoming.url!;
    request(emulator, { method: incoming.method, headers: { ...incoming.headers, authorization } }, (reply) =>
      reply.pipe(outgoing.writeHead(reply.statusCode!, reply.headers)),
    )
      .on('error', () => outgoing.destroy())
      .end(body);
  });
  server.keepAliveTimeout = 0;
  return {
    endpoint: `http://${LOOPBACK}:${await listen(server)}`,
    calls,
    stop: () => server.close().closeAllConnections(),
  };
}
