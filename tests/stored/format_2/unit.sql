BEGIN TRANSACTION;
CREATE TABLE outbox (
        number INTEGER PRIMARY KEY,
        id TEXT NOT NULL UNIQUE,
        receipt_at TEXT,
        summary TEXT NOT NULL
    );
CREATE TABLE recordings (
        name TEXT PRIMARY KEY,
        tries INTEGER NOT NULL DEFAULT 0,
        outcome TEXT
    );
INSERT INTO "recordings" VALUES('20261220T030917Z_S1_tapping_935076.bdf',0,NULL);
CREATE INDEX waiting ON outbox (number) WHERE receipt_at IS NULL;
COMMIT;
PRAGMA user_version = 2;
