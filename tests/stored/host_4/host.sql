BEGIN TRANSACTION;
CREATE TABLE acknowledgements (
	subject TEXT NOT NULL, 
	exam TEXT NOT NULL, 
	kind TEXT NOT NULL, 
	"key" TEXT NOT NULL, 
	evidence TEXT NOT NULL, 
	author TEXT NOT NULL, 
	at DATETIME NOT NULL, 
	PRIMARY KEY (subject, exam, kind, "key")
);
INSERT INTO "acknowledgements" VALUES('S1','grip','out_of_range','dc158ff15eec7c10 left','{"force": 1, "": 1}','sample','2026-12-21 04:08:09.988959');
CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "alembic_version" VALUES('4');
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
CREATE TABLE audit_subjects (
	subject TEXT NOT NULL, 
	event INTEGER NOT NULL, 
	PRIMARY KEY (subject, event), 
	FOREIGN KEY(event) REFERENCES audit (number)
);
CREATE TABLE baselines (
	subject TEXT NOT NULL, 
	day DATE NOT NULL, 
	author TEXT NOT NULL, 
	PRIMARY KEY (subject, day)
);
INSERT INTO "baselines" VALUES('S1','2026-01-05','sample');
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
	claimed_unit TEXT, own_time DATETIME, not_before DATETIME, synchronised BOOLEAN, measured BOOLEAN, doubted_metrics TEXT, 
	PRIMARY KEY (number), 
	FOREIGN KEY(number) REFERENCES results (number)
);
INSERT INTO "entries" VALUES(1,'u1','grip','left','dc158ff15eec7c10','unit',0,1,0,0,'2026-12-19 04:08:09.837057','S1',NULL,'2026-12-19 04:08:09.837057',NULL,NULL,1,'');
CREATE TABLE erased_results (
	unit_id TEXT NOT NULL, 
	id TEXT NOT NULL, 
	refused_for TEXT, 
	PRIMARY KEY (unit_id, id)
);
CREATE TABLE erased_subjects (
	code_sha256 TEXT NOT NULL, 
	PRIMARY KEY (code_sha256)
);
CREATE TABLE facts (
	name TEXT NOT NULL, 
	value TEXT NOT NULL, 
	PRIMARY KEY (name)
);
INSERT INTO "facts" VALUES('database','7ed2ddc92d7b6511');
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
CREATE TABLE homes (
	unit_id TEXT NOT NULL, 
	subject TEXT NOT NULL, 
	uptake TEXT NOT NULL, 
	since DATETIME NOT NULL, 
	PRIMARY KEY (unit_id)
);
INSERT INTO "homes" VALUES('u1','S1','{"schema":1,"subject":"S1","allowed":{"tapping":"Finger tapping"},"tasks":[{"exam":"tapping","side":"left"}],"following":null,"refused":null,"reason":""}','2026-12-21 04:08:09.894203');
CREATE TABLE ledgers (
	unit_id TEXT NOT NULL, 
	outbox TEXT NOT NULL, 
	heard_at DATETIME, 
	lost INTEGER NOT NULL, 
	PRIMARY KEY (unit_id, outbox)
);
CREATE TABLE measures (
	number INTEGER NOT NULL, 
	json TEXT NOT NULL, 
	PRIMARY KEY (number), 
	FOREIGN KEY(number) REFERENCES results (number)
);
INSERT INTO "measures" VALUES(1,'{"title":"Grip","conditions":"","version":"0","values":{"force":[10.0,"Force","N","low"]},"levels":{"force":1,"":1},"ranges":{"force":[8.0,12.0]},"unjudged":null}');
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
CREATE TABLE notified (
	channel TEXT NOT NULL, 
	sha256 TEXT NOT NULL, 
	kind TEXT NOT NULL, 
	PRIMARY KEY (channel, sha256)
);
CREATE TABLE plans (
	subject TEXT NOT NULL, 
	interval_days INTEGER, registered_at DATETIME, 
	PRIMARY KEY (subject)
);
INSERT INTO "plans" VALUES('S1',3,'2026-12-21 04:08:09.910240');
INSERT INTO "plans" VALUES('S2',7,'2026-12-21 04:08:09.941931');
CREATE TABLE prescriptions (
	unit_id TEXT NOT NULL, 
	subject TEXT NOT NULL, 
	json TEXT NOT NULL, 
	author TEXT NOT NULL, 
	PRIMARY KEY (unit_id, subject)
);
INSERT INTO "prescriptions" VALUES('u1','S1','{"schema":1,"id":"f551407d9efe5e2b","issued_at":"2026-12-21T04:08:09.909794Z","subject":"S1","tasks":[{"exam":"tapping","side":"left"}],"every_days":3}','sample');
CREATE TABLE progress (
	subject TEXT NOT NULL, 
	exam TEXT NOT NULL, 
	place INTEGER NOT NULL, 
	simulated BOOLEAN NOT NULL, 
	changed BOOLEAN NOT NULL, 
	seen BOOLEAN NOT NULL, 
	p_value DOUBLE, 
	meaning TEXT, 
	json TEXT NOT NULL, 
	PRIMARY KEY (subject, exam, place)
);
INSERT INTO "progress" VALUES('S1','grip',0,0,0,0,NULL,NULL,'{"exam":"grip","course":"dc158ff15eec7c10","side":"left","metric":"force","simulated":false,"title":"Grip","conditions":"","last":[10.0,"Force","N","low"],"last_number":1,"drawn":[10.0],"visit_count":1,"restart":null,"around_restart":null,"change":null,"baseline_end":null,"has_other_version":false}');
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
INSERT INTO "results" VALUES(1,'u1','r1','2026-12-21 04:08:09.848936','{"schema":1,"id":"r1","exam":"grip","title":"Grip","source":"grip.csv","sha256":"{''force'': 10.0}","subject":"S1","side":"left","unit_id":"u1","time":"2026-12-19T04:08:09.837057Z","clock_synchronised":null,"simulated":false,"software_version":"0","conditions":{},"settings":{},"metrics":{"force":{"value":10.0,"unit":"N","label":"Force","interval":null,"reason":null,"note":"","reliable":null,"headline":true,"worse":"low","score":{"z":null,"level":1,"grade":"graded","low":8.0,"high":12.0}}},"verdict":{"reference":"Controls","reference_sha256":"0","level":1,"grade":"graded","metrics":[]},"warnings":[]}','{"schema":1,"id":"r1","exam":"grip","title":"Grip","source":"grip.csv","sha256":"{''force'': 10.0}","subject":"S1","side":"left","unit_id":"u1","time":"2026-12-19T04:08:09.837057Z","clock_synchronised":null,"simulated":false,"software_version":"0","conditions":{},"settings":{},"metrics":{"force":{"value":10.0,"unit":"N","label":"Force","interval":null,"reason":null,"note":"","reliable":null,"headline":true,"worse":"low","score":{"z":null,"level":1,"grade":"graded","low":8.0,"high":12.0}}},"verdict":{"reference":"Controls","reference_sha256":"0","level":1,"grade":"graded","metrics":[]},"warnings":[],"figures":[],"series":{}}');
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
	measured_at DATETIME, outside_seen BOOLEAN, warned_seen BOOLEAN, 
	PRIMARY KEY (number), 
	FOREIGN KEY(number) REFERENCES results (number)
);
INSERT INTO "standings" VALUES(1,'S1','grip',0,1,0,'2026-12-19 04:08:09.837057',1,0);
CREATE TABLE subject_groups (
	group_name TEXT NOT NULL, 
	subject TEXT NOT NULL, 
	PRIMARY KEY (group_name, subject)
);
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
CREATE TABLE user_groups (
	name TEXT NOT NULL, 
	group_name TEXT NOT NULL, 
	PRIMARY KEY (name, group_name), 
	FOREIGN KEY(name) REFERENCES users (name) ON DELETE CASCADE
);
CREATE TABLE users (
	name TEXT NOT NULL, 
	password_hash TEXT NOT NULL, role TEXT DEFAULT 'clinician' NOT NULL, 
	PRIMARY KEY (name)
);
CREATE INDEX by_subject ON entries (subject, course, side, excluded, taken_at, simulated, outside, warned);
CREATE INDEX by_unit ON entries (unit_id);
CREATE INDEX by_exam ON entries (exam);
CREATE INDEX by_result ON notes (result);
CREATE INDEX by_scale ON ratings (scale);
CREATE INDEX standing_by_subject ON standings (subject, exam);
CREATE INDEX holding_by_id ON holdings (unit_id, id);
CREATE INDEX by_event ON audit_subjects (event);
CREATE INDEX by_changed ON progress (changed);
COMMIT;
