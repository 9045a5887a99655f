"""The results of each batch of the running stage.

A search is a function of its seed and of these results. Given them again, it comes back to where
it was without simulating.
"""

import hashlib
import os
import shutil
import struct
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Self

import numpy as np

from spiceloop.core.arrays import Floats
from spiceloop.core.storage import writing

FORMAT_VERSION = 1
_HEAD = struct.Struct("<16sQI")  # what was asked, and the answer's length and checksum
_MOST_BYTES = 2**28


class Journal:
    """Entries are used in order, up to the first that is torn or answers another question."""

    def __init__(self, path: Path, maker: str) -> None:
        """Results of another `maker`, such as another ngspice, are never used."""
        self._path, self._salt = path, f"{FORMAT_VERSION} {maker}".encode()
        with writing(path):
            path.touch()
            self._file = path.open("r+b", buffering=0)
            free = shutil.disk_usage(path).free + path.stat().st_size
        self._room, self._replaying = min(_MOST_BYTES, free // 4), True

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()

    @property
    def has_more(self) -> bool:
        """Whether the next question may have its answer here."""
        return self._replaying and self._file.tell() < os.fstat(self._file.fileno()).st_size

    def rewind(self) -> None:
        self._file.seek(0)
        self._replaying = True

    def recall(self, question: bytes, compute: Callable[[], Floats]) -> Floats:
        """The recorded answer, or else a new one, flat."""
        key = hashlib.blake2b(self._salt + question, digest_size=16).digest()
        if self._replaying and (known := self._read(key)) is not None:
            return known
        answer = compute().ravel()
        if self._file.tell() < self._room:
            body = answer.astype("<f8").tobytes()
            rest = memoryview(_HEAD.pack(key, len(body), zlib.crc32(body)) + body)
            with writing(self._path):
                while rest:
                    rest = rest[self._file.write(rest) :]
        return answer

    def _read(self, key: bytes) -> Floats | None:
        place, head = self._file.tell(), self._file.read(_HEAD.size)
        if len(head) == _HEAD.size and head.startswith(key):
            _, length, checksum = _HEAD.unpack(head)
            body = self._file.read(min(length, _MOST_BYTES))
            if (len(body), zlib.crc32(body)) == (length, checksum):
                return np.frombuffer(body, "<f8").astype(float)
        with writing(self._path):
            self._file.truncate(self._file.seek(place))
        self._replaying = False
        return None
