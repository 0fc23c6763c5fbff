import { Button, Checkbox, Group, Modal, NativeSelect, Stack, Text } from '@mantine/core';
import type { Problem } from '@tailrace/core';
import { type ReactNode, useActionState } from 'react';
import type { ActionName, TableView, View } from '../src/view.ts';
import { call } from './api.ts';
import { tableName } from './format.ts';
import { Trouble } from './parts.tsx';

export interface Intent {
  readonly action: ActionName;
  readonly source?: string;
  readonly table?: TableView;
}

export type Ask = (intent: Intent) => void;

const WORDS: Readonly<Record<ActionName, readonly [verb: string, whole: string, effect: string]>> = {
  pause: [
    'Pause',
    'every source',
    'The reader checkpoints and stops, and lag grows. Resume before MySQL purges its binlog, or every table is copied again. PostgreSQL keeps its WAL meanwhile, which can fill its disk.',
  ],
  resume: ['Resume', 'every source', 'The reader goes on from its checkpoint.'],
  resync: [
    'Resync',
    'every table',
    'Rows are read from the source again and overwritten in place, and those that the source lacks are removed. The sink stays readable.',
  ],
  verify: ['Verify', 'every table', 'Reads every row on both sides and compares them, while writes go on.'],
  retry: [
    'Retry',
    'the dead letters',
    'Their rows are sent as the source has them now. A row that is refused again makes a new letter.',
  ],
};

interface Props {
  readonly intent: Intent | undefined;
  readonly view: View;
  onCancel(): void;
  onDone(intent: Intent): Promise<void>;
}

export function ActionDialog({ intent, ...rest }: Props): ReactNode {
  const [verb, whole] = intent ? WORDS[intent.action] : [];
  const subject = intent?.table ? tableName(intent.table) : (intent?.source ?? whole);
  return (
    <Modal
      opened={intent !== undefined}
      onClose={rest.onCancel}
      title={<b className="wraps">{`${verb} ${subject}?`}</b>}
      withCloseButton={false}
      transitionProps={{ duration: 0 }}
    >
      {intent && <Confirmation intent={intent} {...rest} />}
    </Modal>
  );
}

function Confirmation({ intent, view, onCancel, onDone }: Props & { intent: Intent }): ReactNode {
  const { action, source, table } = intent;
  const [verb, , effect] = WORDS[action];
  const sinks = table?.sinks ?? view.sinks.map(({ name }) => name);
  const [problem, submit, pending] = useActionState(async (_: Problem | undefined, form: FormData) => {
    const answer = await call(action, {
      source,
      table: table && { database: table.database, name: table.name },
      sink: String(form.get('sink') ?? '') || undefined,
      repair: form.has('repair'),
    });
    if (!answer.problem) await onDone(intent);
    return answer.problem;
  }, undefined);
  return (
    <form action={submit}>
      <Stack>
        <Text size="sm">{effect}</Text>
        {action !== 'pause' && action !== 'resume' && sinks.length > 1 && (
          <NativeSelect name="sink" label="Sink" data={[{ value: '', label: 'Every sink' }, ...sinks]} />
        )}
        {action === 'verify' && <Checkbox name="repair" label="Repair the rows that differ" />}
        {problem && <Trouble title="Not done" problem={problem} />}
        <Group justify="end" gap="xs">
          <Button variant="default" onClick={onCancel}>
            Cancel
          </Button>
          <Button type="submit" loading={pending}>
            {verb}
          </Button>
        </Group>
      </Stack>
    </form>
  );
}
