"""The lines of a long text, of which a table parsed at once needs only the first and last."""

from collections.abc import Iterator, MutableSequence
from itertools import chain
from typing import Any

_AT_EACH_END = 300


class Lines(MutableSequence[str]):
    """A list of lines whose middle stays in one piece until a line of it is asked for."""

    def __init__(self, content: str) -> None:
        self._top = content.split("\n", _AT_EACH_END)
        self._middle, *self._bottom = self._top.pop().rsplit("\n", _AT_EACH_END)
        self._hidden = self._middle.count("\n") + 1
        if not (self._bottom or [self._middle])[-1] and len(self) > 1:
            (self._bottom or self._all()).pop()

    def joined(self, start: int, stop: int) -> str:
        """The lines of a slice as one text."""
        skipped = len(self._top) + self._hidden
        if self._hidden and start <= len(self._top) and stop >= skipped:
            return "\n".join([*self._top[start:], self._middle, *self._bottom[: stop - skipped]])
        return "\n".join(self._all()[start:stop])

    def __len__(self) -> int:
        return len(self._top) + self._hidden + len(self._bottom)

    def __iter__(self) -> Iterator[str]:
        def parts() -> Iterator[list[str]]:
            top = self._top[:_AT_EACH_END]
            yield top
            yield self._all()[len(top) :]

        return chain.from_iterable(parts())

    def __getitem__(self, at: Any) -> Any:
        if isinstance(at, int) and at >= len(self._top) + self._hidden:
            return self._bottom[at - len(self._top) - self._hidden]
        return self._holding(at)[at]

    def __setitem__(self, at: Any, line: Any) -> None:
        self._holding(at)[at] = line

    def __delitem__(self, at: Any) -> None:
        del self._all()[at]

    def insert(self, at: int, line: str) -> None:
        self._all().insert(at, line)

    def _holding(self, at: Any) -> list[str]:
        return self._top if isinstance(at, int) and 0 <= at < len(self._top) else self._all()

    def _all(self) -> list[str]:
        if self._hidden:
            self._top += self._middle.split("\n") + self._bottom
            self._middle, self._bottom, self._hidden = "", [], 0
        return self._top
