"""The project's one error class."""

from functools import partial
from typing import Any

from sentinel_core.catalogue import Language, Notice


class SentinelError(Exception):
    """Input that cannot be used. ``str()`` names the cause in English, ``message("he")`` in Hebrew."""

    def __init__(self, key: str, /, **values: object) -> None:
        super().__init__(key)
        self.notice = Notice(key, values)

    def message(self, language: Language = "en") -> str:
        return self.notice.message(language)

    def __str__(self) -> str:
        return self.message()

    def __reduce__(self) -> tuple[Any, ...]:
        # Worker processes hand errors back by pickling, which would drop the keyword values.
        return partial(type(self), self.notice.key, **self.notice.values), ()
