export { type DeadLetterReport, listDeadLetters, retryDeadLetters } from './dead-letters.ts';
export { embeddedReaders, type Readers, setPaused } from './pause.ts';
export { acceptNewServer, requestResync } from './resync.ts';
export { dropRetainedLog, measureRetainedLogs, watchingRetainedLogs } from './retention.ts';
export { neverRun, refuseUnknownSource } from './selection.ts';
export type { Difference, TableVerdict, VerifyProgress, VerifyReport } from './verify/report.ts';
export { type VerifyOptions, verify } from './verify/verify.ts';
