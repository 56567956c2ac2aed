BEGIN TRANSACTION;
CREATE TABLE records (
        position INTEGER PRIMARY KEY, kind TEXT NOT NULL, name TEXT NOT NULL, content TEXT NOT NULL
    );
INSERT INTO "records" VALUES(1,'goal','"007"','{"agv": "a", "node": "A", "dwell": 1.5, "replace": false, "status": "queued", "message": ""}');
INSERT INTO "records" VALUES(3,'goal','"3"','{"agv": "a", "node": "B", "dwell": 0, "replace": true, "status": "queued", "message": ""}');
INSERT INTO "records" VALUES(6,'goal','"''); DROP TABLE goals; -- \u00fc"','{"agv": "''); DROP TABLE goals; -- \u00fc", "node": "''); DROP TABLE goals; -- \u00fc", "dwell": 0.0, "replace": false, "status": "failed", "message": "why"}');
INSERT INTO "records" VALUES(7,'closure','["A", "''); DROP TABLE goals; -- \u00fc"]','{}');
INSERT INTO "records" VALUES(8,'vehicle','"a"','{"route_id": "p-1", "version": 2000, "sequence": 7, "base": [["A", [0.0, 1.5], "ground"], ["''); DROP TABLE goals; -- \u00fc", null, ""]], "former": [["B"], ["B", "A"]], "sighted": [], "stamp": 12.5, "failed": false}');
INSERT INTO "records" VALUES(9,'vehicle','"1"','{"route_id": "", "version": 0, "sequence": 0, "base": [], "former": [], "sighted": [["C"]], "stamp": 0.0, "failed": true}');
CREATE TABLE seal (digest TEXT NOT NULL);
INSERT INTO "seal" VALUES('1940aa8222ef573b85cbd77fc658c515');
COMMIT;
PRAGMA application_id = 1296126022;
PRAGMA user_version = 2;
