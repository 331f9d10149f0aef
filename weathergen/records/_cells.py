"""A column of text. Each distinct spelling is parsed once, which is what makes reading fast."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

_NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d{1,3})?", re.ASCII | re.IGNORECASE)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?:,\d{3})+")
_MINUS = str.maketrans("−–—", "---")
_NO_VALUE = re.compile(
    r"n\.?[/ ]?[ad]\.?|nan|null|none|nil|nr|missing|miss|m|mq|s/?d|k\.?a\.?|x+|[-*?./_]+|<na>"
    r"|#[a-z/0]+[!?]?|no data|falha|manquant",
    re.IGNORECASE,
)
_TRACE = re.compile(r"t|tr\.?|traces?|traza|tra[cç]o|ip|spur|<\s*0?[.,](?:0\d*|1|2)", re.IGNORECASE)

NUMBER, BLANK, NO_VALUE, TRACE, UNREADABLE = range(5)  # kinds of cell


def fold(text: str) -> str:
    """Return lower-case words without accents: 'Précip. (mm)' gives 'precip mm'."""
    bare = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", bare.casefold()))


@dataclass(frozen=True, eq=False)
class Column:
    codes: np.ndarray  # each row's index in `labels`
    labels: list[str]

    @classmethod
    def of(cls, cells: Sequence[Any] | np.ndarray) -> "Column":
        codes, labels = pd.factorize(
            cells if isinstance(cells, np.ndarray) else np.array(cells, object)
        )
        return cls(codes.astype(np.int32), [_tidy(str(label)) for label in labels.tolist()])

    @classmethod
    def joined(cls, parts: Sequence["Column"]) -> "Column":
        if len(parts) == 1:
            return parts[0]
        merged = cls.of([label for part in parts for label in part.labels])
        starts = np.cumsum([0, *(len(part.labels) for part in parts)])
        codes = [
            merged.codes[part.codes + start] for part, start in zip(parts, starts, strict=False)
        ]
        return cls(np.concatenate(codes), merged.labels)

    def __getitem__(self, row: int | np.integer) -> str:
        return self.labels[self.codes[row]]

    def take(self, rows: np.ndarray) -> "Column":
        codes, used = pd.factorize(self.codes[rows])
        return Column(codes.astype(np.int32), [self.labels[i] for i in used.tolist()])

    def map(self, function: Callable[[str], Any], dtype: type = bool) -> np.ndarray:
        return np.array([function(label) for label in self.labels], dtype)[self.codes]

    def matches(self, pattern: str) -> np.ndarray:
        return self.map(re.compile(pattern, re.IGNORECASE).fullmatch)

    def commonest(self) -> str:
        counts = np.bincount(self.codes, minlength=len(self.labels)) * [
            bool(x) for x in self.labels
        ]
        return self.labels[counts.argmax()]

    @property
    def values(self) -> np.ndarray:
        """The numbers: 0 for a trace, and NaN for any other text."""
        return self._parsed[0]

    @property
    def kinds(self) -> np.ndarray:
        return self._parsed[1]

    @cached_property
    def _parsed(self) -> tuple[np.ndarray, np.ndarray]:
        # 1,234 is a thousand only among decimal points.
        points = any(re.fullmatch(r"-?\d*\.\d+", label) for label in self.labels)
        parsed = np.array([_number(label, points) for label in self.labels]).reshape(-1, 2)
        return parsed[self.codes, 0], parsed[self.codes, 1].astype(np.int8)


def _tidy(text: str) -> str:
    return (
        text.strip()
        if text.isascii()
        else unicodedata.normalize("NFC", text).strip(" \t\xa0\u200b")
    )


def _number(text: str, points: bool) -> tuple[float, int]:
    if not text:
        return np.nan, BLANK
    if not _NUMBER.fullmatch(text):
        text = unicodedata.normalize("NFKC", text).translate(_MINUS).removeprefix("'")
        if _NO_VALUE.fullmatch(text):
            return np.nan, NO_VALUE
        if _TRACE.fullmatch(text):
            return 0.0, TRACE
        text = re.sub(r"^\((.+)\)$|^(.+)-$", r"-\1\2", re.sub(r"(?<=\d)[ '](?=\d{3}\b)", "", text))
        if "," in text:
            grouping = text.rfind(".") > text.rfind(",") or (points and _GROUPED.fullmatch(text))
            text = text.replace(",", "") if grouping else text.replace(".", "").replace(",", ".")
    return (float(text), NUMBER) if _NUMBER.fullmatch(text) else (np.nan, UNREADABLE)
