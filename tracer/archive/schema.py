"""The tables of an archive, as the steps that build them.

An archive's format is the number of steps it has been through. To change the format, append a
step; a released step is never edited. All pending steps run in one transaction.
"""

import sqlite3
from collections.abc import Callable

from tracer.records.measurement import trimmed

APPLICATION_ID = int.from_bytes(b"PVIV")

# What lists are drawn from is kept apart from the bulk, so that a search reads few pages.
_FIRST_TABLES = """
CREATE TABLE records (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    key TEXT UNIQUE,
    utc REAL NOT NULL,
    time TEXT,
    source TEXT NOT NULL,
    label TEXT,
    device TEXT,
    serial TEXT,
    simulated INTEGER NOT NULL,
    analysed INTEGER NOT NULL DEFAULT 0,
    ok INTEGER NOT NULL DEFAULT 0,
    irradiance REAL,
    cell_temperature REAL,
    i_sc REAL,
    v_oc REAL,
    p_mp REAL,
    fill_factor REAL,
    stc_p_mp REAL,
    verdict TEXT,
    finding TEXT,
    severity TEXT,
    codes TEXT NOT NULL DEFAULT '',
    notes TEXT NOT NULL,
    words TEXT NOT NULL DEFAULT ''
);
CREATE INDEX records_by_time ON records (utc);
CREATE TABLE measurements (
    record INTEGER PRIMARY KEY REFERENCES records,
    version TEXT NOT NULL,
    document BLOB NOT NULL
);
CREATE TABLE results (
    id INTEGER PRIMARY KEY,
    record INTEGER NOT NULL REFERENCES records,
    utc REAL NOT NULL,
    summary BLOB NOT NULL,
    document BLOB NOT NULL
);
CREATE INDEX results_by_record ON results (record);
CREATE TABLE arrays (
    record INTEGER NOT NULL REFERENCES records,
    digest TEXT NOT NULL,
    data BLOB NOT NULL,
    UNIQUE (record, digest)
);
CREATE TABLE events (
    id INTEGER PRIMARY KEY,
    campaign TEXT NOT NULL,
    module TEXT NOT NULL,
    utc REAL NOT NULL,
    due TEXT NOT NULL,
    outcome TEXT NOT NULL,
    reason TEXT NOT NULL,
    record INTEGER REFERENCES records
);
CREATE INDEX events_by_time ON events (campaign, utc);
CREATE INDEX events_by_record ON events (record)
"""


# Edits, jobs and typed tests are only ever added to, so that two archives can be merged.
_EDITS_AND_JOBS = """
ALTER TABLE records ADD COLUMN job TEXT COLLATE NOCASE;
ALTER TABLE records ADD COLUMN location TEXT COLLATE NOCASE;
ALTER TABLE records ADD COLUMN voided TEXT;
ALTER TABLE records ADD COLUMN accepted INTEGER;
ALTER TABLE records ADD COLUMN deviation REAL;
ALTER TABLE records ADD COLUMN marked INTEGER NOT NULL DEFAULT 0;
ALTER TABLE records ADD COLUMN compressed INTEGER NOT NULL DEFAULT 1;
CREATE INDEX records_by_job ON records (job) WHERE job IS NOT NULL;
CREATE INDEX records_to_mark ON records (id) WHERE NOT marked;
CREATE INDEX records_to_compress ON records (id) WHERE NOT compressed;
CREATE TABLE marks (
    mark TEXT NOT NULL,
    record INTEGER NOT NULL REFERENCES records,
    UNIQUE (mark, record)
);
CREATE TABLE edits (
    record INTEGER NOT NULL REFERENCES records,
    utc REAL NOT NULL,
    name TEXT NOT NULL,
    old TEXT,
    new TEXT
);
CREATE INDEX edits_by_record ON edits (record);
CREATE TABLE jobs (
    name TEXT NOT NULL COLLATE NOCASE,
    utc REAL NOT NULL,
    document BLOB NOT NULL
);
CREATE INDEX jobs_by_name ON jobs (name, utc);
CREATE TABLE safety_tests (
    job TEXT NOT NULL COLLATE NOCASE,
    position TEXT NOT NULL,
    utc REAL NOT NULL,
    document BLOB NOT NULL
);
CREATE INDEX safety_tests_by_job ON safety_tests (job, utc)
"""


def _run(connection: sqlite3.Connection, script: str) -> None:
    for statement in script.split(";"):  # `executescript` would commit halfway
        connection.execute(statement)


def _create_tables(connection: sqlite3.Connection) -> None:
    connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")
    _run(connection, _FIRST_TABLES)


def _add_edits_and_jobs(connection: sqlite3.Connection) -> None:
    """No samples are read, so this is quick. Records get their marks when those are first used."""
    _run(connection, _EDITS_AND_JOBS)
    connection.create_function("trimmed", 1, trimmed)
    connection.execute(
        "UPDATE records SET serial = trimmed(serial) WHERE serial IS NOT trimmed(serial)"
    )


MIGRATIONS: list[Callable[[sqlite3.Connection], None]] = [_create_tables, _add_edits_and_jobs]
