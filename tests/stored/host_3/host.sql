BEGIN TRANSACTION;
CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "alembic_version" VALUES('3');
CREATE TABLE alerts (
	kind TEXT NOT NULL, 
	about TEXT NOT NULL, 
	text TEXT NOT NULL, 
	raised_at DATETIME NOT NULL, 
	PRIMARY KEY (kind, about)
);
CREATE TABLE audit (
	number INTEGER NOT NULL, 
	at DATETIME NOT NULL, 
	actor TEXT NOT NULL, 
	address TEXT NOT NULL, 
	kind TEXT NOT NULL, 
	text TEXT NOT NULL, 
	PRIMARY KEY (number)
);
INSERT INTO "audit" VALUES(1,'2026-12-21 03:28:47.195262','sample','127.0.0.1','login','signed in');
CREATE TABLE audit_subjects (
	subject TEXT NOT NULL, 
	event INTEGER NOT NULL, 
	PRIMARY KEY (subject, event), 
	FOREIGN KEY(event) REFERENCES audit (number)
);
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
	claimed_unit TEXT, own_time DATETIME, not_before DATETIME, synchronised BOOLEAN, measured BOOLEAN, outside_metrics TEXT, doubted_metrics TEXT, 
	PRIMARY KEY (number), 
	FOREIGN KEY(number) REFERENCES results (number)
);
INSERT INTO "entries" VALUES(1,'u1','grip','left','dc158ff15eec7c10','timer',0,1,0,0,'2026-12-19 03:28:45.792542','S2',NULL,'2026-12-16 03:28:45.814841',NULL,0,1,'force','');
CREATE TABLE erased_results (
	unit_id TEXT NOT NULL, 
	id TEXT NOT NULL, 
	refused_for TEXT, 
	PRIMARY KEY (unit_id, id)
);
INSERT INTO "erased_results" VALUES('u1','r2',NULL);
CREATE TABLE erased_subjects (
	code_sha256 TEXT NOT NULL, 
	PRIMARY KEY (code_sha256)
);
INSERT INTO "erased_subjects" VALUES('44d6a8a73eddb284d49799fdbfa2919a004ece6d2df3546eaa4e246048bcdf81');
CREATE TABLE facts (
	name TEXT NOT NULL, 
	value TEXT NOT NULL, 
	PRIMARY KEY (name)
);
INSERT INTO "facts" VALUES('database','2107820dbc63de1a');
INSERT INTO "facts" VALUES('written_at','2026-12-21T03:28:47.195846+00:00');
CREATE TABLE failed_logins (
	number INTEGER NOT NULL, 
	name TEXT NOT NULL, 
	address TEXT NOT NULL, 
	tried_at DATETIME NOT NULL, 
	PRIMARY KEY (number)
);
CREATE TABLE holdings (
	unit_id TEXT NOT NULL, 
	outbox TEXT NOT NULL, 
	sequence INTEGER NOT NULL, 
	id TEXT NOT NULL, 
	state TEXT NOT NULL, 
	taken_at DATETIME, 
	dated_by TEXT, 
	PRIMARY KEY (unit_id, outbox, sequence)
);
INSERT INTO "holdings" VALUES('u1','1f9fbd703d1ec36a',1,'r1','kept','2026-12-19 03:28:45.792542','timer');
INSERT INTO "holdings" VALUES('u1','1f9fbd703d1ec36a',2,'r2','withdrawn','2026-12-20 03:28:45.832487','timer');
CREATE TABLE ledgers (
	unit_id TEXT NOT NULL, 
	outbox TEXT NOT NULL, 
	heard_at DATETIME, 
	lost INTEGER NOT NULL, 
	PRIMARY KEY (unit_id, outbox)
);
INSERT INTO "ledgers" VALUES('u1','1f9fbd703d1ec36a','2026-12-21 03:28:46.481844',0);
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
INSERT INTO "notes" VALUES(1,1,'2026-12-21 03:28:46.292826','sample','Corrected the subject from S1 to S2: Mixed up.',1);
CREATE TABLE plans (
	subject TEXT NOT NULL, 
	interval_days INTEGER, 
	PRIMARY KEY (subject)
);
CREATE TABLE ratings (
	result INTEGER NOT NULL, 
	scale TEXT NOT NULL, 
	score DOUBLE NOT NULL, 
	PRIMARY KEY (result, scale), 
	FOREIGN KEY(result) REFERENCES results (number)
);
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
INSERT INTO "results" VALUES(1,'u1','r1','2026-12-21 03:28:46.118116','{"schema":1,"id":"r1","exam":"grip","title":"Grip","source":"20260101T000000Z_S1_grip_r1.bdf","sha256":"{''force'': 10.0}","subject":"S1","side":"left","unit_id":"u1","time":"2026-12-16T03:28:45.814841Z","clock_synchronised":false,"simulated":false,"software_version":"0","conditions":{},"settings":{},"metrics":{"force":{"value":10.0,"unit":"N","label":"Force","interval":null,"reason":null,"note":"","reliable":null,"headline":true,"worse":"low","score":{"z":null,"level":1,"grade":"graded","low":8.0,"high":12.0}}},"verdict":{"reference":"Controls","reference_sha256":"0","level":1,"grade":"graded","metrics":[]},"warnings":[]}','{"schema":1,"id":"r1","exam":"grip","title":"Grip","source":"20260101T000000Z_S1_grip_r1.bdf","sha256":"{''force'': 10.0}","subject":"S1","side":"left","unit_id":"u1","time":"2026-12-16T03:28:45.814841Z","clock_synchronised":false,"simulated":false,"software_version":"0","conditions":{},"settings":{},"metrics":{"force":{"value":10.0,"unit":"N","label":"Force","interval":null,"reason":null,"note":"","reliable":null,"headline":true,"worse":"low","score":{"z":null,"level":1,"grade":"graded","low":8.0,"high":12.0}}},"verdict":{"reference":"Controls","reference_sha256":"0","level":1,"grade":"graded","metrics":[]},"warnings":[],"figures":[],"series":{}}');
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
CREATE TABLE standings (
	number INTEGER NOT NULL, 
	subject TEXT NOT NULL, 
	exam TEXT NOT NULL, 
	simulated BOOLEAN NOT NULL, 
	outside BOOLEAN NOT NULL, 
	warned BOOLEAN NOT NULL, 
	measured_at DATETIME, 
	PRIMARY KEY (number), 
	FOREIGN KEY(number) REFERENCES results (number)
);
INSERT INTO "standings" VALUES(1,'S2','grip',0,1,0,'2026-12-19 03:28:45.792542');
CREATE TABLE subject_groups (
	group_name TEXT NOT NULL, 
	subject TEXT NOT NULL, 
	PRIMARY KEY (group_name, subject)
);
INSERT INTO "subject_groups" VALUES('ward','S2');
CREATE TABLE treatments (
	subject TEXT NOT NULL, 
	day DATE NOT NULL, 
	label TEXT NOT NULL, 
	author TEXT NOT NULL, 
	PRIMARY KEY (subject, day, label)
);
CREATE TABLE units (
	unit_id TEXT NOT NULL, 
	online BOOLEAN, 
	backlog INTEGER, 
	contact_at DATETIME, emptied_at DATETIME, delivered_at DATETIME, retired_at DATETIME, 
	PRIMARY KEY (unit_id)
);
INSERT INTO "units" VALUES('u1',1,0,'2026-12-21 03:28:46.465588','2026-12-21 03:28:46.465589','2026-12-21 03:28:46.148850',NULL);
CREATE TABLE user_groups (
	name TEXT NOT NULL, 
	group_name TEXT NOT NULL, 
	PRIMARY KEY (name, group_name), 
	FOREIGN KEY(name) REFERENCES users (name) ON DELETE CASCADE
);
INSERT INTO "user_groups" VALUES('sample','ward');
CREATE TABLE users (
	name TEXT NOT NULL, 
	password_hash TEXT NOT NULL, role TEXT DEFAULT 'clinician' NOT NULL, 
	PRIMARY KEY (name)
);
INSERT INTO "users" VALUES('sample','scrypt$8192$8$10$57fa5705ac4b79ecef0e289bad20a681$d42e42454918e067bf13cf3aa7a2bc4dfaf6720e415bc0cba69a31ffd5a5be2d','read-only');
CREATE INDEX by_subject ON entries (subject, course, side, excluded, taken_at, simulated, outside, warned);
CREATE INDEX by_unit ON entries (unit_id);
CREATE INDEX by_exam ON entries (exam);
CREATE INDEX by_result ON notes (result);
CREATE INDEX by_scale ON ratings (scale);
CREATE INDEX standing_by_subject ON standings (subject, exam);
CREATE INDEX holding_by_id ON holdings (unit_id, id);
CREATE INDEX by_event ON audit_subjects (event);
COMMIT;
