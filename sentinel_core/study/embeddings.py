"""Embeddings kept on disk by content, so that hours of embedding survive an interruption."""

import hashlib
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager

import numpy as np

from sentinel_core.paths import user_cache_folder
from sentinel_core.risk.encoder import Embeddings, Encoder
from sentinel_core.risk.evidence import writing


class _Database:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection
        connection.executescript(
            "PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL;"
            "CREATE TABLE IF NOT EXISTS embeddings (digest BLOB PRIMARY KEY, embedding BLOB NOT NULL);"
        )

    def find(self, digest: bytes) -> Embeddings | None:
        row = self._connection.execute("SELECT embedding FROM embeddings WHERE digest = ?", (digest,)).fetchone()
        return np.frombuffer(row[0], np.float32) if row else None

    def keep(self, embeddings: Mapping[bytes, Embeddings]) -> None:
        rows = [(digest, embedding.tobytes()) for digest, embedding in embeddings.items()]
        with self._connection:
            self._connection.executemany("INSERT OR REPLACE INTO embeddings VALUES (?, ?)", rows)


@contextmanager
def kept_on_disk(encoder: Encoder | None) -> Iterator[None]:
    """While this lasts, the encoder looks in the user's cache first, and adds each batch to it."""
    if encoder is None:
        yield
        return
    identity = hashlib.sha256(encoder.precision.encode() + encoder.probe.astype(np.float16).tobytes()).hexdigest()
    path = user_cache_folder() / "embeddings" / f"{identity[:16]}.sqlite"
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
    in_memory = encoder.store
    with writing(path), closing(sqlite3.connect(path, timeout=60)) as connection:
        encoder.store = _Database(connection)
        try:
            yield
        finally:
            encoder.store = in_memory
