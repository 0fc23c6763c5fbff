import { Code, Group, Stack } from '@mantine/core';
import type { NoticeStatus } from '@tailrace/core';
import type { ReactNode } from 'react';
import { moment, tableName } from './format.ts';
import { Empty, Note } from './parts.tsx';

export function Notices({ notices }: { notices: readonly (NoticeStatus & { source: string })[] }): ReactNode {
  if (notices.length === 0)
    return <Empty title="No schema changes">Each source’s last ten appear here.</Empty>;
  const newestFirst = notices.toSorted((a, b) => b.time.localeCompare(a.time) || b.number - a.number);
  return (
    <div className="list">
      {newestFirst.map((notice) => (
        <Stack key={`${notice.source}/${notice.number}`} gap={6} px="md" py="sm">
          <Group justify="space-between">
            <b className="wraps">{tableName(notice)}</b>
            <Note>
              {notice.source} · {moment(notice.time)}
            </Note>
          </Group>
          {(notice.statement ?? notice.summary) && (
            <Code block className="wraps" mah={160}>
              {notice.statement ?? notice.summary}
            </Code>
          )}
          {notice.resyncReason && <Note>Copied again, because {notice.resyncReason}.</Note>}
        </Stack>
      ))}
    </div>
  );
}
