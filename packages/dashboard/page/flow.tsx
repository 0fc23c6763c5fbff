import { Button, Group, Paper, SimpleGrid, Stack, Text } from '@mantine/core';
import type { SinkStatus } from '@tailrace/core';
import type { ReactNode } from 'react';
import type { View } from '../src/view.ts';
import type { Ask } from './action-dialog.tsx';
import { count, duration, size } from './format.ts';
import { type Look, Note, State } from './parts.tsx';

type Source = View['sources'][number];

const SOURCE_STATES: Readonly<Record<Source['state'], Look>> = {
  'never-run': ['Not run yet', 'gray'],
  running: ['Running', 'teal'],
  stopped: ['Stopped', 'orange'],
  failed: ['Failed', 'red'],
  silent: ['Not responding', 'red'],
};

export function Flow({ view, ask }: { view: View; ask: Ask }): ReactNode {
  const { sources, sinks, tables } = view;
  const isFed = sources.some(({ state }) => state === 'running');
  return (
    <SimpleGrid cols={{ base: 1, sm: 2 }}>
      <Side title="Sources">
        {sources.map((source) => (
          <Member key={source.name} name={source.name} look={sourceLook(source)}>
            <Group justify="space-between">
              <Note>
                {count(tables.filter((table) => table.source === source.name).length, 'table')}
                {source.lagMs !== undefined &&
                  ` · ${count(source.transactions ?? 0, 'transaction')} read · checkpoint ${duration(source.lagMs)} old`}
                {source.retainedLog && ` · slot keeps ${size(source.retainedLog.bytes)} of WAL`}
              </Note>
              {sources.length > 1 && (
                <Button
                  size="compact-xs"
                  variant="subtle"
                  onClick={() => ask({ action: source.paused ? 'resume' : 'pause', source: source.name })}
                >
                  {source.paused ? 'Resume' : 'Pause'} {source.name}
                </Button>
              )}
            </Group>
          </Member>
        ))}
      </Side>
      <Side title="Sinks">
        {sinks.map((sink) => (
          <Member key={sink.name} name={sink.name} look={sinkLook(sink, isFed)}>
            {sink.groups.length === 0 && <Note>Nothing has been sent to it.</Note>}
            {sink.groups.map(({ source, group, lagMs, problem }) => (
              <Group key={`${source}/${group}`} justify="space-between" wrap="nowrap">
                <Note>
                  From {source}, group {group}
                </Note>
                <Note>
                  {problem && 'held up · '}lag {duration(lagMs)}
                </Note>
              </Group>
            ))}
          </Member>
        ))}
      </Side>
    </SimpleGrid>
  );
}

function sourceLook({ state, paused, problem }: Source): Look {
  if (paused) return [state === 'running' ? 'Pausing' : 'Paused', 'yellow'];
  return state === 'running' && problem ? ['Retrying', 'red'] : SOURCE_STATES[state];
}

function sinkLook({ groups, setAside, droppedViews, deadLetters }: SinkStatus, isFed: boolean): Look {
  const codes = groups.flatMap(({ problem }) => problem?.code ?? []);
  if (codes.some((code) => code !== 'waiting')) return ['Failing', 'red'];
  if (setAside.length > 0) return [`${count(setAside.length, 'table')} set aside`, 'red'];
  if (droppedViews.length > 0) return [`${count(droppedViews.length, 'view')} dropped`, 'red'];
  if (codes.length > 0) return ['Waiting', 'yellow'];
  if (deadLetters > 0) return [count(deadLetters, 'dead letter'), 'yellow'];
  return isFed && groups.length > 0 ? ['Applying', 'teal'] : ['Idle', 'gray'];
}

function Side({ title, children }: { title: string; children: ReactNode }): ReactNode {
  return (
    <Paper component="section" aria-label={title} withBorder px="md" pt="sm">
      <Text component="h2" size="sm" fw={600} c="dimmed">
        {title}
      </Text>
      <div className="list">{children}</div>
    </Paper>
  );
}

function Member({ name, look, children }: { name: string; look: Look; children: ReactNode }): ReactNode {
  return (
    <Stack gap={4} pt={6} pb="sm">
      <Group justify="space-between" wrap="nowrap">
        <Text fw={600} className="wraps">
          {name}
        </Text>
        <State look={look} />
      </Group>
      {children}
    </Stack>
  );
}
