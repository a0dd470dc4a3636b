BEGIN TRANSACTION;
CREATE TABLE holdings (
        number INTEGER PRIMARY KEY REFERENCES outbox,
        id TEXT NOT NULL UNIQUE,
        state TEXT NOT NULL DEFAULT 'kept',
        is_dated INTEGER NOT NULL DEFAULT 0,
        taken_at TEXT,
        dated_by TEXT
    );
INSERT INTO "holdings" VALUES(1,'r1','kept',1,'2026-12-19T03:28:45.792542+00:00','timer');
INSERT INTO "holdings" VALUES(2,'r2','withdrawn',1,'2026-12-20T03:28:45.832487+00:00','timer');
INSERT INTO "holdings" VALUES(3,'r3','kept',0,NULL,NULL);
CREATE TABLE identity(token);
INSERT INTO "identity" VALUES('0B59F19FD2C198BA4048A17582C99285');
CREATE TABLE outbox (
        number INTEGER PRIMARY KEY,
        id TEXT NOT NULL UNIQUE,
        receipt_at TEXT,
        summary TEXT NOT NULL
    );
INSERT INTO "outbox" VALUES(1,'r1','2026-12-21T03:28:46.152164+00:00','{"schema":1,"id":"r1","exam":"grip","title":"Grip","source":"20260101T000000Z_S1_grip_r1.bdf","sha256":"{''force'': 10.0}","subject":"S1","side":"left","unit_id":"u1","time":"2026-12-16T03:28:45.814841Z","clock_synchronised":false,"simulated":false,"software_version":"0","conditions":{},"settings":{},"metrics":{"force":{"value":10.0,"unit":"N","label":"Force","interval":null,"reason":null,"note":"","reliable":null,"headline":true,"worse":"low","score":{"z":null,"level":1,"grade":"graded","low":8.0,"high":12.0}}},"verdict":{"reference":"Controls","reference_sha256":"0","level":1,"grade":"graded","metrics":[]},"warnings":[],"figures":[],"series":{}}');
INSERT INTO "outbox" VALUES(2,'r2','2026-12-21T03:28:46.207678+00:00','{"schema":1,"id":"r2","exam":"grip","title":"Grip","source":"20260101T000000Z_S3_grip_r2.bdf","sha256":"{''force'': 10.0}","subject":"S3","side":"left","unit_id":"u1","time":"2026-12-17T03:28:45.850792Z","clock_synchronised":false,"simulated":false,"software_version":"0","conditions":{},"settings":{},"metrics":{"force":{"value":10.0,"unit":"N","label":"Force","interval":null,"reason":null,"note":"","reliable":null,"headline":true,"worse":"low","score":null}},"verdict":null,"warnings":[],"figures":[],"series":{}}');
INSERT INTO "outbox" VALUES(3,'r3',NULL,'{"schema":1,"id":"r3","exam":"grip","title":"Grip","source":"20260101T000000Z_S1_grip_r3.bdf","sha256":"{''force'': 10.0}","subject":"S1","side":"left","unit_id":"u1","time":"2026-12-18T03:28:46.527273Z","clock_synchronised":false,"simulated":false,"software_version":"0","conditions":{},"settings":{},"metrics":{"force":{"value":10.0,"unit":"N","label":"Force","interval":null,"reason":null,"note":"","reliable":null,"headline":true,"worse":"low","score":null}},"verdict":null,"warnings":[],"figures":[],"series":{}}');
CREATE TABLE recordings (
        name TEXT PRIMARY KEY,
        tries INTEGER NOT NULL DEFAULT 0,
        outcome TEXT
    , boot TEXT, uptime_s REAL);
INSERT INTO "recordings" VALUES('20260101T000000Z_S1_grip_r1.bdf',0,'kept','0',1.79765092579489707946e+09);
INSERT INTO "recordings" VALUES('20260101T000000Z_S3_grip_r2.bdf',0,'kept','0',1.79773732583484196663e+09);
INSERT INTO "recordings" VALUES('20260101T000000Z_S1_grip_r3.bdf',0,'kept','0',1.79782372650008106227e+09);
CREATE INDEX waiting ON outbox (number) WHERE receipt_at IS NULL;
CREATE TRIGGER held AFTER INSERT ON outbox BEGIN
        INSERT INTO holdings (number, id) VALUES (new.number, new.id);
    END;
COMMIT;
PRAGMA user_version = 3;
