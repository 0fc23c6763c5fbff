import type { Properties } from './provider.ts';
import type { Stack } from './stack.ts';

export interface Access {
  action: string;
  resource: string;
  context?: Record<string, string>;
}

export function statementsOf(stack: Stack, roleArn: string): Properties[] {
  const { inlinePolicies = [] } = stack.one('iam/role', ({ arn }) => arn === roleArn);
  return inlinePolicies.flatMap(({ policy }: Properties) => JSON.parse(policy).Statement);
}

/** Judges as IAM does, for the part of its language that the stack uses. It throws on the rest. */
export function isAllowed(
  stack: Stack,
  roleArn: string,
  { action, resource, context = {} }: Access,
): boolean {
  return statementsOf(stack, roleArn).some(({ Effect, Action, Resource, Condition = {} }) => {
    const { ArnEquals = {}, 'ForAllValues:StringEquals': allEqual = {}, ...unknown } = Condition;
    if (Effect !== 'Allow' || Object.keys(unknown).length > 0) throw new Error('Unsupported statement');
    const conditions = Object.entries<string[]>(ArnEquals);
    return (
      matches(Action, action) &&
      matches(Resource, resource) &&
      conditions.every(([key, values]) => matches(values, context[key] ?? '')) &&
      // It also holds for a request that lacks the key.
      Object.entries<string[]>(allEqual).every(
        ([key, values]) => !(key in context) || values.includes(context[key]!),
      )
    );
  });
}

function matches(patterns: string[], text: string): boolean {
  const expression = (pattern: string) =>
    pattern
      .replace(/[^\w*?]/g, '\\$&')
      .replaceAll('*', '.*')
      .replaceAll('?', '.');
  return patterns.some((pattern) => new RegExp(`^${expression(pattern)}$`).test(text));
}
