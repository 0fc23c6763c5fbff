export { Database, type TextRow, type Transaction } from './connection/database.ts';
export { explain, isAboutRow, StatementError } from './connection/errors.ts';
export { quoteName, quoteText, SERVER_IDENTITY } from './sql.ts';
