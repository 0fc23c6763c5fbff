import type { Finding, Inspection } from '@tailrace/core';
import { quoteName, SERVER_IDENTITY } from '@tailrace/driver-postgres';
import { type Catalogue, readCatalogueIn } from '../catalogue/index.ts';
import { creationSql } from '../publication.ts';
import { type Server, type Session, selectOne } from '../server.ts';
import { checkSettings } from './settings.ts';
import { checkPatterns, checkTables } from './tables.ts';

/** Only reads. A table that cannot be synced is named in an error, and is not among the tables. */
export function inspectSource(server: Server): Promise<Inspection> {
  return server.database.transaction(async (session) => {
    const { findings, isUsable } = await checkSettings(server, session);
    if (!isUsable) return { findings, tables: [] };
    const catalogue = await readCatalogueIn(server, session);
    const { identity } = await selectOne<{ identity: string }>(
      session,
      `SELECT ${SERVER_IDENTITY} AS identity`,
    );
    const creation = await checkCreation(session, catalogue);
    const ofTables = checkTables(catalogue).filter(
      ({ code }) => creation.length === 0 || code !== 'not-published',
    );
    return {
      findings: [
        ...findings,
        ...checkPatterns(server, catalogue),
        ...creation,
        ...ofTables,
        ...(await checkMoney(session, catalogue)),
      ],
      tables: [...catalogue.entries.values()].flatMap(({ table, refusal }) =>
        table && !refusal ? table : [],
      ),
      server: identity,
    };
  }, 'REPEATABLE READ');
}

async function checkCreation(session: Session, catalogue: Catalogue): Promise<Finding[]> {
  const { publication, publicationName, version, user, entries } = catalogue;
  if (publication) return [];
  const { database, mayCreate } = await selectOne<{ database: string; mayCreate: boolean }>(
    session,
    `SELECT current_database() AS database, has_database_privilege(current_database(), 'CREATE') AS "mayCreate"`,
  );
  const tables = [...entries.values()].filter(({ isPublishable }) => isPublishable);
  const ownsAll = tables.every(({ facts }) => facts.isOwned);
  if (mayCreate && ownsAll) return [];
  const grant = `GRANT CREATE ON DATABASE ${quoteName(database)} TO ${quoteName(user)};`;
  return [
    {
      severity: 'error',
      code: 'no-publication',
      message: `There is no publication ${publicationName}. To create it, the user ${user} would have to ${ownsAll ? 'have CREATE on the database' : 'own the tables'}.`,
      fix: `Run as a superuser or the tables' owner: ${ownsAll ? grant : `${creationSql(publicationName, version, tables)};`}`,
    },
  ];
}

/** An amount is stored as a whole number, and read here with two decimals. */
async function checkMoney(session: Session, { entries }: Catalogue): Promise<Finding[]> {
  const isUsed = [...entries.values()].some(({ table }) =>
    table?.columns.some(({ nativeType }) => nativeType === 'money'),
  );
  if (!isUsed) return [];
  await session.query('SET LOCAL lc_monetary TO DEFAULT');
  const { digits } = await selectOne<{ digits: number }>(
    session,
    'SELECT scale(1::money::numeric) AS digits',
  );
  if (digits === 2) return [];
  const message = `Under the server's lc_monetary, money has ${digits} decimals. Tailrace reads it with 2, so sinks get other amounts.`;
  return [{ severity: 'warning', code: 'money-digits', message, fix: 'Change those columns to numeric.' }];
}
