BEGIN TRANSACTION;
CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "alembic_version" VALUES('2');
CREATE TABLE entries (
	number INTEGER NOT NULL, 
	unit_id TEXT NOT NULL, 
	exam TEXT NOT NULL, 
	side TEXT NOT NULL, 
	course TEXT NOT NULL, 
	dated_by TEXT NOT NULL, 
	simulated BOOLEAN NOT NULL, 
	outside BOOLEAN NOT NULL, 
	warned BOOLEAN NOT NULL, 
	excluded BOOLEAN NOT NULL, 
	taken_at DATETIME NOT NULL, 
	subject TEXT, 
	claimed_unit TEXT, 
	PRIMARY KEY (number), 
	FOREIGN KEY(number) REFERENCES results (number)
);
INSERT INTO "entries" VALUES(1,'u1','grip','left','dc158ff15eec7c10','unit',0,0,0,1,'2026-12-17 03:09:22.265716','S1',NULL);
CREATE TABLE failed_logins (
	number INTEGER NOT NULL, 
	name TEXT NOT NULL, 
	address TEXT NOT NULL, 
	tried_at DATETIME NOT NULL, 
	PRIMARY KEY (number)
);
CREATE TABLE notes (
	number INTEGER NOT NULL, 
	result INTEGER NOT NULL, 
	written_at DATETIME NOT NULL, 
	author TEXT NOT NULL, 
	text TEXT NOT NULL, 
	is_change BOOLEAN NOT NULL, 
	PRIMARY KEY (number), 
	FOREIGN KEY(result) REFERENCES results (number)
);
INSERT INTO "notes" VALUES(1,1,'2026-12-20 03:09:22.272863','sample','Tired.',0);
INSERT INTO "notes" VALUES(2,1,'2026-12-20 03:09:22.274583','sample','Rated MAS 1.5.',1);
INSERT INTO "notes" VALUES(3,1,'2026-12-20 03:09:22.275496','sample','Excluded: moved',1);
CREATE TABLE plans (
	subject TEXT NOT NULL, 
	interval_days INTEGER, 
	PRIMARY KEY (subject)
);
INSERT INTO "plans" VALUES('S1',7);
CREATE TABLE ratings (
	result INTEGER NOT NULL, 
	scale TEXT NOT NULL, 
	score DOUBLE NOT NULL, 
	PRIMARY KEY (result, scale), 
	FOREIGN KEY(result) REFERENCES results (number)
);
INSERT INTO "ratings" VALUES(1,'MAS',1.5);
CREATE TABLE results (
	number INTEGER NOT NULL, 
	unit_id VARCHAR(64) NOT NULL, 
	id VARCHAR(64) NOT NULL, 
	received_at DATETIME NOT NULL, 
	brief TEXT NOT NULL, 
	summary TEXT NOT NULL, 
	PRIMARY KEY (number), 
	CONSTRAINT one_copy UNIQUE (unit_id, id)
);
INSERT INTO "results" VALUES(1,'u1','r1','2026-12-20 03:09:22.266341','{"schema":1,"id":"r1","exam":"grip","title":"Grip","source":"grip.csv","sha256":"{''force'': 10.0}","subject":"S1","side":"left","unit_id":"u1","time":"2026-12-17T03:09:22.265716Z","clock_synchronised":null,"simulated":false,"software_version":"0","conditions":{},"settings":{},"metrics":{"force":{"value":10.0,"unit":"N","label":"Force","interval":null,"reason":null,"note":"","reliable":null,"headline":true,"worse":"low","score":{"z":null,"level":0,"grade":"graded","low":8.0,"high":12.0}}},"verdict":{"reference":"Controls","reference_sha256":"0","level":0,"grade":"graded","metrics":[]},"warnings":[]}','{"schema":1,"id":"r1","exam":"grip","title":"Grip","source":"grip.csv","sha256":"{''force'': 10.0}","subject":"S1","side":"left","unit_id":"u1","time":"2026-12-17T03:09:22.265716Z","clock_synchronised":null,"simulated":false,"software_version":"0","conditions":{},"settings":{},"metrics":{"force":{"value":10.0,"unit":"N","label":"Force","interval":null,"reason":null,"note":"","reliable":null,"headline":true,"worse":"low","score":{"z":null,"level":0,"grade":"graded","low":8.0,"high":12.0}}},"verdict":{"reference":"Controls","reference_sha256":"0","level":0,"grade":"graded","metrics":[]},"warnings":[],"figures":[],"series":{}}');
CREATE TABLE sessions (
	token_sha256 TEXT NOT NULL, 
	name TEXT NOT NULL, 
	started_at DATETIME NOT NULL, 
	used_at DATETIME NOT NULL, 
	PRIMARY KEY (token_sha256), 
	FOREIGN KEY(name) REFERENCES users (name) ON DELETE CASCADE
);
CREATE TABLE set_aside (
	unit_id TEXT NOT NULL, 
	sha256 TEXT NOT NULL, 
	reason TEXT NOT NULL, 
	beginning TEXT NOT NULL, 
	size_bytes INTEGER NOT NULL, 
	times INTEGER NOT NULL, 
	first_at DATETIME NOT NULL, 
	last_at DATETIME NOT NULL, 
	PRIMARY KEY (unit_id, sha256)
);
INSERT INTO "set_aside" VALUES('u1','021fb596db81e6d02bf3d2586ee3981fe519f275c0ac9ca76bbcf2ebb4097d96','not JSON (Expecting property name enclosed in double quotes: line 1 column 2 (char 1))','{',1,1,'2026-12-20 03:09:22.269140','2026-12-20 03:09:22.269142');
CREATE TABLE treatments (
	subject TEXT NOT NULL, 
	day DATE NOT NULL, 
	label TEXT NOT NULL, 
	author TEXT NOT NULL, 
	PRIMARY KEY (subject, day, label)
);
INSERT INTO "treatments" VALUES('S1','2026-12-01','Injection','sample');
CREATE TABLE units (
	unit_id TEXT NOT NULL, 
	online BOOLEAN, 
	backlog INTEGER, 
	contact_at DATETIME, 
	PRIMARY KEY (unit_id)
);
INSERT INTO "units" VALUES('u1',NULL,NULL,'2026-12-20 03:09:22.268518');
CREATE TABLE users (
	name TEXT NOT NULL, 
	password_hash TEXT NOT NULL, 
	PRIMARY KEY (name)
);
INSERT INTO "users" VALUES('sample','scrypt$8192$8$10$481c742807e8a0139f0757534ff9d1c6$75eb9ae0f296895e25b681274579c5c9e3b5b72564d5318087daafe723c73400');
CREATE INDEX by_subject ON entries (subject, course, side, excluded, taken_at, simulated, outside, warned);
CREATE INDEX by_unit ON entries (unit_id);
CREATE INDEX by_exam ON entries (exam);
CREATE INDEX by_result ON notes (result);
CREATE INDEX by_scale ON ratings (scale);
COMMIT;
