"""The account that is kept while a file is read."""

from collections import defaultdict

import numpy as np
from numpy.typing import ArrayLike, NDArray

from jaxrisk.data.left_out import LeftOut


class Notes:
    def __init__(self) -> None:
        self.warnings: list[str] = []
        self.defaults: list[str] = []
        self._left_out: dict[str, list[NDArray[np.int64]]] = defaultdict(list)

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)

    def default(self, text: str) -> None:
        if text not in self.defaults:
            self.defaults.append(text)

    def leave_out(self, rows: ArrayLike, reason: str) -> None:
        self._left_out[reason].append(np.asarray(rows, np.int64))

    def left_out(self) -> LeftOut:
        return LeftOut({reason: np.concatenate(parts) for reason, parts in self._left_out.items()})
