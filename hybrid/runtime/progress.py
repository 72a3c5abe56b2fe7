"""Progress bars. They are drawn on a terminal only, as a log would keep every redrawing."""

import sys
from typing import Any


def progress_bar(is_wanted: bool = True, **settings: Any) -> Any:
    """A tqdm bar on standard error, or one that draws nothing."""
    from tqdm import tqdm

    is_terminal = getattr(sys.stderr, "isatty", lambda: False)()  # pythonw has no stream at all
    return tqdm(disable=not (is_wanted and is_terminal), **settings)
