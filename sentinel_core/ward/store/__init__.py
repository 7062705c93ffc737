"""The ward's record: one SQLite file, written by one thread and only ever added to."""
