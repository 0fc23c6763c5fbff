import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { isMysqlFrom } from '../../../../../test/support/mysql/version.ts';
import { defaultFlavour, type Server, startServer } from '../../../../../test/support/mysql.ts';
import { seededRandom } from '../../../../../test/support/random.ts';
import { type Lab, openLab } from './test-support/lab.ts';
import { type RandomColumn, randomColumns } from './test-support/random-columns.ts';

const flavour = defaultFlavour();
const onMariadb = it.runIf(flavour === 'mariadb');
const onMysql = it.runIf(flavour === 'mysql');
const LEVELS = flavour === 'mariadb' ? ['FULL', 'MINIMAL', 'NO_LOG'] : ['FULL', 'MINIMAL'];
const HIDING_INDEX = flavour === 'mysql' ? 'INDEX ((v + 1))' : 'UNIQUE (v) USING HASH';
const SCHEMAS = Number(process.env.TAILRACE_TEST_ROUNDS ?? 15);

let server: Server;
let lab: Lab;
let charsets: string[];

beforeAll(async () => {
  server = await startServer({ timeZone: '+08:00' });
  lab = await openLab(server);
  charsets = (await server.query('SHOW CHARACTER SET')).map((row) => row.Charset).sort();
});

afterAll(async () => {
  await lab?.close();
  await server?.stop();
});

/** Inserts rows, checks that both paths give the same, and returns them without their id. */
async function bothPaths(columns: string, rows: string[]) {
  const table = await lab.create(`(id INT PRIMARY KEY, ${columns})`);
  const values = rows.map((row, at) => `(${at}, ${row})`).join(', ');
  const logged = (await lab.logged(table, `INSERT INTO t VALUES ${values}`)).map((change) => change.after!);
  const read = await lab.snapshot(table);
  expect(logged).toHaveLength(rows.length);
  for (const [at, { nativeType, charset }] of table.columns.entries()) {
    const column = (row: (typeof read)[number]) => row[at];
    expect(logged.map(column), `${nativeType.slice(0, 80)} ${charset}`).toEqual(read.map(column));
  }
  return logged.map((row) => row.slice(1));
}

function randomRows(columns: RandomColumn[], count: number, isNull = (_: number) => false) {
  return bothPaths(
    columns.map(({ type }, at) => `c${at} ${type}`).join(', '),
    Array.from({ length: count }, () =>
      columns.map((column, at) => (isNull(at) ? 'NULL' : column.value())).join(),
    ),
  );
}

const refusal = (code: string, message: RegExp) => ({ code, message: expect.stringMatching(message) });

describe.each(LEVELS)('with binlog_row_metadata %s', (level) => {
  const seed = 1000 * LEVELS.indexOf(level);
  beforeAll(async () => void (await server.query(`SET GLOBAL binlog_row_metadata = ${level}`)));

  it('random schemas and values are the same as in a snapshot', async () => {
    for (let round = 0; round < SCHEMAS; round++) {
      const random = seededRandom(seed + round);
      const { any } = randomColumns(random, flavour, charsets);
      const columns = Array.from({ length: random.int(1, 24) }, any).map((column) => ({
        ...column,
        type: `${column.type} ${random.pick(['NULL', 'NULL', 'NOT NULL'])}`,
      }));
      await randomRows(columns, 20, (at) => !columns[at]!.type.endsWith('NOT NULL') && random.chance(0.15));
    }
  });

  it('every character set is the same as in a snapshot', async () => {
    const { text } = randomColumns(seededRandom(seed), flavour, charsets);
    for (let at = 0; at < charsets.length; at += 10)
      await randomRows(charsets.slice(at, at + 10).map(text), 40);
  });

  it('a geometry keeps its SRID and shape, and does not shift the character sets after it', async () => {
    const point = Buffer.from('010100000000000000000024400000000000002440', 'hex').toString('base64');
    expect(
      await bothPaths('g GEOMETRY, a VARCHAR(9) CHARSET gbk, b VARBINARY(9), c TEXT CHARSET latin1', [
        "ST_GeomFromText('POINT(10 10)', 4326), '仓库', 0xff00, 'é'",
      ]),
    ).toEqual([[`4326:${point}`, '仓库', '/wA=', 'é']]);
  });

  it('year zero, the invalid enum slot, unassigned latin1 bytes and a column named __proto__ are kept', async () => {
    expect(
      await bothPaths("y YEAR, e ENUM('a'), l CHAR(3) CHARSET latin1, __proto__ INT UNSIGNED, s INT", [
        "0, 'nope', _latin1 0x80819d, 4294967295, -1",
      ]),
    ).toEqual([[0, { text: '', raw: '' }, '€\x81\x9d', 4294967295, -1]]);
  });

  it('labels beyond the basic plane are kept, or refused where only metadata has them', async () => {
    const reading = bothPaths("e ENUM('😀', '?!'), s SET('😀', 'b')", ['1, 3', '2, 2']);
    if (flavour === 'mysql' && level !== 'FULL') {
      await expect(reading).rejects.toMatchObject(refusal('binlog-row-metadata', /labels of e/));
    } else expect((await reading).flat()).toEqual(['😀', '😀,b', '?!', 'b']);
  });

  onMariadb('labels that are not text are kept, or refused for lack of metadata', async () => {
    const reading = bothPaths('e ENUM(0xff) CHARSET binary, s SET(0xfe, 0x61) CHARSET binary', ['1, 3']);
    if (level === 'FULL') expect(await reading).toMatchObject([[{ raw: '/w==' }, { raw: '/ixh' }]]);
    else await expect(reading).rejects.toMatchObject(refusal('binlog-row-metadata', /labels of e/));
  });

  it('columns that were added without a value are the same as in a snapshot', async () => {
    await lab.create('(id INT PRIMARY KEY)');
    await lab.run('INSERT INTO t VALUES (1); ALTER TABLE t ADD b BINARY(2) NOT NULL, ADD v INT AS (id + 1)');
    await lab.run(`ALTER TABLE t ADD x ${flavour === 'mysql' ? 'JSON' : 'GEOMETRY'} NOT NULL`);
    const table = (await lab.inspect()).tables[0]!;
    const [before] = await lab.snapshot(table);
    const changes = await lab.logged(table, 'UPDATE t SET id = 2; DELETE FROM t');
    const after = [2, 'AAA=', 3, before![3]];
    expect(changes).toEqual([{ before, after }, { before: after }]);
  });

  onMariadb('UUID and INET values are text', async () => {
    const row = ['123e4567-e89b-12d3-a456-426614174000', '2001:db8::', '10.0.0.0'];
    expect(await bothPaths('u UUID, a INET6, b INET4', [row.map((text) => `'${text}'`).join()])).toEqual([
      row,
    ]);
  });

  onMariadb('the hidden hash of a long unique key is left out', async () => {
    const columns = 'a TEXT UNIQUE, b VARCHAR(2000) UNIQUE, j JSON UNIQUE';
    expect(await bothPaths(columns, ["'x', NULL, '1'"])).toEqual([['x', null, '1']]);
  });

  onMariadb('times in the formats of old tables are the same as in a snapshot', async () => {
    await server.query('SET GLOBAL mysql56_temporal_format = OFF');
    onTestFinished(async () => void (await server.query('SET GLOBAL mysql56_temporal_format = ON')));
    const { any } = randomColumns(seededRandom(seed), flavour, charsets);
    await randomRows(
      Array.from({ length: 500 }, any).filter(({ type }) => /TIME/.test(type)),
      20,
    );
  });

  it('a hidden column that only its name gives away is left out, or refused by both check and decoder', async () => {
    const reading = bothPaths(`v INT, ${HIDING_INDEX}`, ['7']);
    if (level === 'FULL') return expect(await reading).toEqual([[7]]);
    if (await isMysqlFrom(server, 80_018)) {
      expect(await reading).toEqual([[7]]);
      return expect((await lab.inspect()).findings).toMatchObject([{ severity: 'warning' }]);
    }
    await expect(reading).rejects.toMatchObject(refusal('schema-changed', /binlog_row_metadata/));
    expect((await lab.inspect()).findings).toMatchObject([
      { severity: 'error', code: 'binlog-row-metadata' },
    ]);
  });

  it.each(
    [
      ['ADD z BIGINT', 'NO_LOG'],
      ['DROP s', 'NO_LOG'],
      ['MODIFY a BIGINT', 'NO_LOG'],
      ['MODIFY s VARCHAR(10) CHARSET latin1', 'NO_LOG'],
      ['MODIFY d DECIMAL(9, 3)', 'NO_LOG'],
      ['MODIFY e INT', 'NO_LOG'],
      ['MODIFY a INT UNSIGNED', 'MINIMAL'],
      ['MODIFY s VARCHAR(9) CHARSET cp1251', 'MINIMAL'],
      ["MODIFY e ENUM('y', 'x')", 'FULL'],
      ['DROP a, ADD c INT AFTER b', 'FULL'],
    ].filter(([, least]) => least === 'NO_LOG' || least === level || level === 'FULL'),
  )('rows logged after %s are refused', async (change) => {
    const table = await lab.create(
      "(id INT PRIMARY KEY, a INT, b INT, d DECIMAL(9, 2), e ENUM('x', 'y'), s VARCHAR(9) CHARSET latin1)",
    );
    await expect(
      lab.logged(table, `ALTER TABLE t ${change}; INSERT INTO t (id) VALUES (1)`),
    ).rejects.toMatchObject(refusal('schema-changed', /\.t from another version/));
  });
});

describe('other forms of rows event', () => {
  beforeAll(async () => void (await server.query('SET GLOBAL binlog_row_metadata = FULL')));

  it('a column that is added after a hidden one is read', async () => {
    await lab.create(`(id INT PRIMARY KEY, v INT, ${HIDING_INDEX})`);
    await lab.run('ALTER TABLE t ADD w INT');
    const table = (await lab.inspect()).tables[0]!;
    expect(await lab.logged(table, 'INSERT INTO t VALUES (1, 2, 3); UPDATE t SET w = 4')).toEqual([
      { after: [1, 2, 3] },
      { before: [1, 2, 3], after: [1, 2, 4] },
    ]);
  });

  it.each(['MINIMAL', 'NOBLOB'])('a %s row image is refused, not read as nulls', async (image) => {
    const table = await lab.create('(id INT PRIMARY KEY, v INT, b BLOB)');
    onTestFinished(async () => void (await lab.run('SET binlog_row_image = FULL')));
    await lab.run(`INSERT INTO t VALUES (1, 1, 'x'); SET binlog_row_image = ${image}`);
    await expect(lab.logged(table, 'UPDATE t SET v = 2')).rejects.toMatchObject(
      refusal('binlog-row-image', /binlog_row_image/),
    );
  });

  onMariadb('compressed rows are read', async () => {
    await server.query('SET GLOBAL log_bin_compress = ON');
    onTestFinished(async () => void (await server.query('SET GLOBAL log_bin_compress = OFF')));
    expect(await bothPaths('v TEXT', ["REPEAT('x', 900)"])).toEqual([['x'.repeat(900)]]);
  });

  onMysql('a partial JSON update is refused, and a whole one under that setting is read', async () => {
    const table = await lab.create('(id INT PRIMARY KEY, j JSON)');
    onTestFinished(async () => void (await lab.run("SET binlog_row_value_options = ''")));
    await lab.run("INSERT INTO t VALUES (1, JSON_OBJECT('a', 1, 'pad', REPEAT('x', 900)))");
    await lab.run('SET binlog_row_value_options = PARTIAL_JSON');
    await expect(lab.logged(table, "UPDATE t SET j = JSON_SET(j, '$.a', 2)")).rejects.toMatchObject(
      refusal('binlog-partial-json', /binlog_row_value_options/),
    );
    expect(await lab.logged(table, "UPDATE t SET j = '[1]'")).toMatchObject([{ after: [1, '[1]'] }]);
  });
});

describe.runIf(flavour === 'mysql')('binary JSON', () => {
  it('random documents give the text of a SELECT', async () => {
    const { json } = randomColumns(seededRandom(1), flavour, charsets);
    await randomRows([{ type: 'JSON', value: json }], 20 * SCHEMAS);
  });

  it('doubles of every size and length give the text of a SELECT', async () => {
    const rows = [];
    for (let exponent = -25; exponent <= 25; exponent++) {
      for (const digits of ['1', '1.5', '-1.2345678901234', '1.23456789012345', '1.2345678901234567']) {
        rows.push(`'${digits}e${exponent}'`);
      }
    }
    await bothPaths('j JSON', rows);
  });

  it('a document that was changed in place, or holds a lone surrogate, is the same as in a snapshot', async () => {
    await bothPaths('j JSON', [
      `'{"a": "long text", "b": [1, 2]}'`,
      "JSON_ARRAY('é', CONVERT(_ucs2 0xd800 USING utf8mb4))",
    ]);
    const table = (await lab.inspect()).tables[0]!;
    const [change] = await lab.logged(
      table,
      "UPDATE t SET j = JSON_REMOVE(JSON_SET(j, '$.a', 'x'), '$.b[0]') WHERE id = 0",
    );
    expect(change!.after).toEqual([0, '{"a": "x", "b": [2]}']);
  });
});
