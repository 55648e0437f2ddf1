-- The tables of a results file, less `warnings`, and `series`, which has a column for each metric.
CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE plugins (id TEXT NOT NULL, role TEXT NOT NULL, library TEXT NOT NULL, version TEXT NOT NULL, hash TEXT NOT NULL);
-- The files that the experiment names, relative to it where they can be.
CREATE TABLE files (name TEXT PRIMARY KEY, hash TEXT NOT NULL);
CREATE TABLE metrics (position INTEGER PRIMARY KEY, name TEXT NOT NULL);
CREATE TABLE paths (position INTEGER PRIMARY KEY, path TEXT NOT NULL);
CREATE TABLE runs (
    run INTEGER PRIMARY KEY,
    point INTEGER NOT NULL,
    replication INTEGER NOT NULL,
    seed INTEGER NOT NULL,
    status TEXT NOT NULL,
    error TEXT,
    -- A JSON list with the value of each path.
    settings TEXT NOT NULL
);
CREATE TABLE interactions (
    run INTEGER NOT NULL,
    "from" TEXT NOT NULL,
    "to" TEXT NOT NULL,
    message TEXT NOT NULL,
    regular INTEGER NOT NULL,
    effective INTEGER NOT NULL,
    PRIMARY KEY (run, "from", "to", message)
) WITHOUT ROWID;
CREATE TABLE attributions (
    run INTEGER NOT NULL,
    metric TEXT NOT NULL,
    -- spawn, own or message. For the first two, "from" and "to" are the same population.
    cause TEXT NOT NULL,
    "from" TEXT NOT NULL,
    "to" TEXT NOT NULL,
    message TEXT NOT NULL,
    change REAL,
    -- For each sample at which the sum had changed: the sample's number (u32) and the sum (f64), little-endian.
    history BLOB NOT NULL
);
CREATE INDEX attributions_by_run ON attributions (run);
-- The frame's own tables, each as JSON.
CREATE TABLE findings (name TEXT PRIMARY KEY, json TEXT NOT NULL);
