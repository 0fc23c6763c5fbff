import type { DeploymentSettings } from '@tailrace/config';
import { lakeOf } from './lakes.ts';
import { type Plan, resourceName } from './plan.ts';

/** These have free endpoints, which also keep their traffic off a NAT gateway. */
const GATEWAY_SERVICES = ['s3', 'dynamodb'];
/** The rest of what a reader or a function calls, and what Fargate needs to start a task. */
const INTERFACE_SERVICES = ['kinesis-streams', 'ssm', 'logs', 'ecr.api', 'ecr.dkr'];

type Ids = $util.Input<$util.Input<string>[]>;

export interface Network {
  readonly id: $util.Input<string>;
  readonly subnets: Ids;
  readonly securityGroups: Ids;
  /** What must exist before anything starts in the subnets. */
  readonly routes: $util.Resource[];
  /** In a new VPC, the addresses from which the databases are reached. */
  readonly publicIps?: $util.Output<string[]>;
}

export function createNetwork({ pipeline, settings: { vpc } }: Plan): Network {
  const usesGlue = Object.values(pipeline.sinks).some((sink) => lakeOf(sink)?.catalog);
  const services = [...INTERFACE_SERVICES, ...(usesGlue ? ['glue'] : [])];
  if (vpc)
    return { ...vpc, routes: vpc.endpoints ? createEndpoints(vpc, vpc.endpoints.routeTables, services) : [] };
  const created = new sst.aws.Vpc('Network', { nat: 'managed' });
  const routeTables = created.nodes.privateRouteTables.apply((tables) => tables.map(({ id }) => id));
  return {
    id: created.id,
    subnets: created.privateSubnets,
    securityGroups: created.securityGroups,
    routes: createGateways(created.id, routeTables),
    publicIps: created.nodes.elasticIps.apply((ips) => $util.all(ips.map(({ publicIp }) => publicIp))),
  };
}

function createGateways(vpcId: $util.Input<string>, routeTableIds: Ids): aws.ec2.VpcEndpoint[] {
  return GATEWAY_SERVICES.map((service) =>
    createEndpoint(service, { vpcId, routeTableIds, vpcEndpointType: 'Gateway' }),
  );
}

function createEndpoints(
  vpc: NonNullable<DeploymentSettings['vpc']>,
  routeTables: string[],
  services: readonly string[],
): aws.ec2.VpcEndpoint[] {
  // Private DNS sends the whole VPC to these endpoints, so all of it must be let in.
  const cidrBlocks = aws.ec2
    .getVpcOutput({ id: vpc.id })
    .cidrBlockAssociations.apply((blocks) => blocks.map(({ cidrBlock }) => cidrBlock));
  const group = new aws.ec2.SecurityGroup('Endpoints', {
    vpcId: vpc.id,
    ingress: [{ protocol: 'tcp', fromPort: 443, toPort: 443, cidrBlocks }],
  });
  const interfaces = services.map((service) =>
    createEndpoint(service, {
      vpcId: vpc.id,
      vpcEndpointType: 'Interface',
      subnetIds: vpc.subnets,
      securityGroupIds: [group.id],
      privateDnsEnabled: true,
    }),
  );
  return [...createGateways(vpc.id, routeTables), ...interfaces];
}

function createEndpoint(service: string, args: aws.ec2.VpcEndpointArgs): aws.ec2.VpcEndpoint {
  const serviceName = $interpolate`com.amazonaws.${aws.getRegionOutput().region}.${service}`;
  return new aws.ec2.VpcEndpoint(resourceName('Endpoint', service), { ...args, serviceName });
}
