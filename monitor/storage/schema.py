"""The two databases, as the steps that build them. A released step is never edited: add one.

Alarms and signals are kept apart so that a flood of EEG cannot hold up the alarm log.
"""

LOG = "eegmon.db"
SIGNALS = "signals.db"

NEW_SIGNALS = "PRAGMA page_size = 2048; PRAGMA auto_vacuum = INCREMENTAL"
"""These take effect only in a new file. A packed second can leave half of a larger page empty."""

PLAIN, WANTED, REVIEWED, READ_THROUGH = 0, 1, 2, 3
"""Why a second of EEG is `kept`: for no reason; near an alarm or a mark; in a pilot, judged or imported as read."""

# Keys of the table `meta`.
RESERVED_SEQ = "reserved_seq"
BEGUN_ANEW = "begun_anew"
CURSORS = "cursors"
KEPT_BY = "kept_by"
PILOT_SEEN = "pilot_seen"

MIGRATIONS: dict[str, list[str]] = {
    LOG: [
        """
        CREATE TABLE meta (key TEXT PRIMARY KEY, value NOT NULL);
        CREATE TABLE events (
            seq INTEGER PRIMARY KEY, change TEXT NOT NULL, at TEXT NOT NULL, alarm TEXT NOT NULL);
        CREATE TABLE alarms (
            id TEXT PRIMARY KEY, first_seq INTEGER NOT NULL, bed TEXT, stay TEXT,
            kind TEXT NOT NULL, state TEXT NOT NULL, alarm TEXT NOT NULL);
        CREATE INDEX alarms_in_order ON alarms (first_seq);
        CREATE INDEX alarms_of_stay ON alarms (stay, kind);
        CREATE INDEX alarms_open ON alarms (first_seq) WHERE state != 'ended';
        CREATE TABLE outbox (
            endpoint TEXT NOT NULL, seq INTEGER NOT NULL, PRIMARY KEY (endpoint, seq));
        CREATE TABLE audit (
            id INTEGER PRIMARY KEY, at TEXT NOT NULL, who TEXT NOT NULL, action TEXT NOT NULL,
            bed TEXT, detail TEXT NOT NULL);
        CREATE TABLE stays (id TEXT PRIMARY KEY, bed TEXT NOT NULL, stay TEXT NOT NULL);
        CREATE INDEX stays_of_bed ON stays (bed);
        CREATE TABLE beds (id TEXT PRIMARY KEY, settings TEXT, overrides TEXT);
        CREATE TABLE marks (
            id TEXT PRIMARY KEY, stay TEXT NOT NULL, kind TEXT NOT NULL, onset_t REAL NOT NULL,
            end_t REAL NOT NULL, note TEXT NOT NULL, alarm TEXT UNIQUE, who TEXT NOT NULL,
            at TEXT NOT NULL);
        CREATE INDEX marks_of_stay ON marks (stay);
        CREATE TABLE users (
            name TEXT PRIMARY KEY COLLATE NOCASE, role TEXT NOT NULL, password_hash TEXT NOT NULL);
        CREATE TABLE credentials (
            id TEXT PRIMARY KEY, secret_hash TEXT NOT NULL UNIQUE, kind TEXT NOT NULL,
            user TEXT NOT NULL REFERENCES users ON DELETE CASCADE, label TEXT NOT NULL,
            created_at TEXT NOT NULL, expires REAL);
        """,
        "CREATE TABLE states (bed TEXT PRIMARY KEY, state TEXT NOT NULL)",
        # An event of a stay has `null` as its alarm. Login is required from the first user on.
        """
        ALTER TABLE events ADD COLUMN monitor TEXT;
        ALTER TABLE events ADD COLUMN bed TEXT;
        ALTER TABLE events ADD COLUMN stay TEXT;
        INSERT INTO meta
            SELECT 'cursors', '{' || coalesce(group_concat(cursor), '') || '}' FROM (
                SELECT '"' || endpoint || '":{"owed":[' || group_concat(seq) || ']}' AS cursor
                FROM outbox GROUP BY endpoint);
        DROP TABLE outbox;
        INSERT INTO meta SELECT 'login_required', 1 FROM users LIMIT 1;
        CREATE TRIGGER first_user AFTER INSERT ON users
            BEGIN INSERT OR IGNORE INTO meta VALUES ('login_required', 1); END;
        """,
        """
        CREATE TABLE taught (
            stay TEXT NOT NULL, sha256 TEXT NOT NULL, model BLOB NOT NULL, facts TEXT NOT NULL,
            PRIMARY KEY (stay, sha256));
        CREATE TABLE suggestions (
            stay TEXT NOT NULL, onset_t INTEGER NOT NULL, end_t INTEGER NOT NULL,
            likeness REAL NOT NULL, PRIMARY KEY (stay, onset_t));
        """,
        # A station's events say what they were at their monitor. Only monitors came before.
        """
        ALTER TABLE events ADD COLUMN origin_seq INTEGER;
        ALTER TABLE events ADD COLUMN origin_at TEXT;
        ALTER TABLE events ADD COLUMN history INTEGER;
        CREATE INDEX events_by_origin ON events (monitor, origin_seq) WHERE origin_seq NOT NULL;
        INSERT INTO meta SELECT 'kept_by', 'monitor' FROM stays LIMIT 1;
        """,
        # Each reader has a verdict of their own. One given while its alarm went on judged no further
        # than its own end. A child who is moved has a row of the same stay in each bed.
        """
        ALTER TABLE marks RENAME TO old_marks;
        CREATE TABLE marks (
            id TEXT PRIMARY KEY, stay TEXT NOT NULL, kind TEXT NOT NULL, onset_t REAL NOT NULL,
            end_t REAL NOT NULL, note TEXT NOT NULL, alarm TEXT, who TEXT NOT NULL,
            at TEXT NOT NULL, judged_from_t REAL, judged_to_t REAL);
        INSERT INTO marks
            SELECT old_marks.*, json_extract(alarms.alarm, '$.details.onset_t'),
                CASE WHEN json_extract(alarms.alarm, '$.cleared_at') <= at OR end_t = onset_t
                    THEN json_extract(alarms.alarm, '$.details.end_t') ELSE end_t END
            FROM old_marks
            LEFT JOIN alarms ON alarms.id = old_marks.alarm AND json_valid(alarms.alarm)
            ORDER BY old_marks.rowid;
        DROP TABLE old_marks;
        CREATE INDEX marks_of_stay ON marks (stay);
        ALTER TABLE stays RENAME TO old_stays;
        CREATE TABLE stays (
            id TEXT NOT NULL, bed TEXT NOT NULL, stay TEXT NOT NULL, PRIMARY KEY (id, bed));
        INSERT INTO stays SELECT * FROM old_stays ORDER BY rowid;
        DROP TABLE old_stays;
        CREATE INDEX stays_of_bed ON stays (bed);
        CREATE INDEX events_of_stay ON events (stay) WHERE alarm = 'null';
        """,
        # A pilot's findings are `silent`. A stretch was drawn from `pool` others of its kind, those
        # stored from `pool_from_s` to `pool_to_s`. The marks of an answer name their stretch.
        """
        ALTER TABLE alarms ADD COLUMN silent INTEGER NOT NULL DEFAULT 0;
        ALTER TABLE marks ADD COLUMN stretch TEXT;
        CREATE TABLE stretches (
            id TEXT PRIMARY KEY, stay TEXT NOT NULL, from_t INTEGER NOT NULL, kind TEXT NOT NULL,
            stored_s REAL NOT NULL, pool INTEGER NOT NULL, pool_from_s REAL NOT NULL,
            pool_to_s REAL NOT NULL, twice INTEGER NOT NULL, UNIQUE (stay, from_t));
        CREATE TABLE answers (
            stretch TEXT NOT NULL REFERENCES stretches, who TEXT NOT NULL, at TEXT NOT NULL,
            PRIMARY KEY (stretch, who));
        """,
        # An alarm kept only its latest answer. The log has the earlier ones.
        """
        CREATE TEMP TABLE answered AS SELECT DISTINCT json_extract(alarm, '$.id') AS id,
            json_extract(alarm, '$.acknowledged_by') AS who,
            json_extract(alarm, '$.acknowledged_at') AS at
            FROM events WHERE json_valid(alarm) ORDER BY seq;
        CREATE INDEX answers_to_alarm ON answered (id, at);
        UPDATE alarms SET alarm = json_set(alarm, '$.earlier_answers', json((
            SELECT json_group_array(json_object('who', who, 'at', at)) FROM answered
            WHERE id = alarms.id AND at != json_extract(alarms.alarm, '$.acknowledged_at'))))
            WHERE json_valid(alarm)
            AND id IN (SELECT id FROM answered GROUP BY id HAVING count(at) > 1);
        DROP TABLE answered;
        """,
    ],
    SIGNALS: [
        """
        CREATE TABLE layouts (id INTEGER PRIMARY KEY, layout TEXT NOT NULL UNIQUE);
        CREATE TABLE eeg (
            stay TEXT NOT NULL, t INTEGER NOT NULL, layout INTEGER NOT NULL,
            stored REAL NOT NULL, kept INTEGER NOT NULL DEFAULT 0,
            flaws BLOB NOT NULL, samples BLOB NOT NULL);
        CREATE UNIQUE INDEX eeg_in_time ON eeg (stay, t);
        CREATE INDEX eeg_by_age ON eeg (kept, stored);
        CREATE TABLE scores (
            stay TEXT NOT NULL, t INTEGER NOT NULL, probability REAL, alarm INTEGER NOT NULL,
            PRIMARY KEY (stay, t)) WITHOUT ROWID;
        CREATE TABLE trends (
            stay TEXT NOT NULL, t INTEGER NOT NULL, epoch BLOB NOT NULL,
            PRIMARY KEY (stay, t)) WITHOUT ROWID;
        """,
        # `ictal` is null where it was not worked out. `t - shift_s` is when a score was stored.
        """
        ALTER TABLE scores ADD COLUMN ictal INTEGER;
        ALTER TABLE scores ADD COLUMN shift_s INTEGER NOT NULL DEFAULT 0;
        """,
        # A pattern's `t` is its end.
        """
        CREATE TABLE spikes (
            stay TEXT NOT NULL, t REAL NOT NULL, side TEXT, channels TEXT NOT NULL,
            PRIMARY KEY (stay, t)) WITHOUT ROWID;
        CREATE TABLE patterns (
            stay TEXT NOT NULL, t REAL NOT NULL, kind TEXT NOT NULL, onset_t REAL NOT NULL,
            side TEXT, channels TEXT NOT NULL, frequency_hz REAL,
            PRIMARY KEY (stay, t, kind)) WITHOUT ROWID;
        """,
        # Rows up to `last_rowid` may still be raw. They are packed later, while beds are monitored.
        """
        ALTER TABLE eeg ADD COLUMN packing INTEGER NOT NULL DEFAULT 0;
        CREATE TABLE raw_eeg (last_rowid INTEGER NOT NULL);
        INSERT INTO raw_eeg SELECT rowid FROM eeg ORDER BY rowid DESC LIMIT 1;
        """,
        "ALTER TABLE eeg ADD COLUMN others BLOB",
        # So that the montage is known after the EEG has gone.
        "ALTER TABLE scores ADD COLUMN layout INTEGER",
    ],
}
