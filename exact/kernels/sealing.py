"""numba's cache files with a checksum each, so that a damaged one is only a miss.

numba has no public way to choose how its cache is stored. Where the private names used here have
changed, the files are left as plain numba writes them.
"""

import inspect
import io
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from exact.kernels.cache import UNSEALED, digest, is_sound, sealed

_METHODS = "load", "save", "_load_index", "_load_data", "_data_path", "_open_for_write"


def seal_cache(dispatcher: Any, folder: Path) -> None:
    try:
        files = dispatcher._cache._cache_file
        with suppress(OSError):  # older releases go by the file's time, which the folder ignores
            files._source_stamp = digest(Path(inspect.getfile(dispatcher.py_func)))
        if not (folder / UNSEALED).exists():
            files.__class__ = _with_seals(files.__class__, folder)
    except (AttributeError, TypeError):
        _note_unsealed(folder)


def _note_unsealed(folder: Path) -> None:
    with suppress(OSError):
        (folder / UNSEALED).touch()


@cache
def _with_seals(plain: Any, folder: Path) -> type:
    for name in _METHODS:
        getattr(plain, name)

    class SealedFiles(plain):
        def load(self, *key: Any, **more: Any) -> Any:
            try:
                return super().load(*key, **more)
            except (AttributeError, TypeError):
                return self._unsealed().load(*key, **more)

        def save(self, *entry: Any, **more: Any) -> None:
            with suppress(OSError):  # a full disk costs the next run its time, not this its plan
                with suppress(AttributeError, TypeError):
                    super().save(*entry, **more)
                    if is_sound(Path(self._index_path)):
                        return
                self._unsealed().save(*entry, **more)

        def _unsealed(self) -> Any:
            _note_unsealed(folder)
            self.__class__ = plain
            return self

        def _load_index(self) -> Any:
            return super()._load_index() if is_sound(Path(self._index_path)) else {}

        def _load_data(self, name: str) -> Any:
            return super()._load_data(name) if is_sound(Path(self._data_path(name))) else None

        @contextmanager
        def _open_for_write(self, filepath: str) -> Iterator[io.BytesIO]:
            content = io.BytesIO()
            yield content
            with super()._open_for_write(filepath) as file:
                file.write(sealed(content.getvalue()))

    return SealedFiles
