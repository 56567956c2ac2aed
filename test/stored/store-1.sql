CREATE TABLE goals (
    id TEXT NOT NULL UNIQUE, agv TEXT NOT NULL, node TEXT NOT NULL, dwell REAL NOT NULL,
    replaces INTEGER NOT NULL, status TEXT NOT NULL, message TEXT NOT NULL
);
INSERT INTO goals VALUES ('007', 'a', 'A', 1.5, 0, 'queued', ''), ('3', 'a', 'B', 0.0, 1, 'queued', '');
INSERT INTO goals
    SELECT odd, odd, odd, 0.0, 0, 'failed', 'why' FROM (SELECT '''); DROP TABLE goals; -- ü' AS odd);
CREATE TABLE closures (source TEXT NOT NULL, target TEXT NOT NULL);
INSERT INTO closures VALUES ('A', '''); DROP TABLE goals; -- ü');
CREATE TABLE agvs (id TEXT NOT NULL);
INSERT INTO agvs VALUES ('1'), ('a');
PRAGMA application_id = 1296126022;
PRAGMA user_version = 1;
