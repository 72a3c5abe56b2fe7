"""numba's cache files with a checksum each, so that a damaged one is only a miss."""

import io
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from numba.core.caching import IndexDataCacheFile

from exact.kernels.cache import is_sound, sealed


def seal_cache(dispatcher: Any) -> None:
    """numba has no public way to choose how its cache is stored."""
    dispatcher._cache._cache_file.__class__ = _SealedFiles


class _SealedFiles(IndexDataCacheFile):
    def save(self, key: Any, data: Any) -> None:
        with suppress(OSError):  # a full disk costs the next run its time, not this one its plan
            super().save(key, data)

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
