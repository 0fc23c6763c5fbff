-- Even in strict mode, an ascii column takes bytes above 127. MySQL 8.4 cuts the text there.
-- @only mariadb
CREATE TABLE t (k VARCHAR(9) CHARACTER SET ascii PRIMARY KEY, v TEXT CHARACTER SET ascii);

-- @data
INSERT IGNORE INTO t VALUES (X'47F3', X'C9'), (X'48F3', X'80');
-- @after-snapshot
DELETE FROM t WHERE HEX(v) = '80';

-- @expect SELECT HEX(k), HEX(v) FROM t
-- @row ["47F3", "C9"]
