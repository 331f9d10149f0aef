"""A column of text. Each distinct spelling is parsed once, which is what makes reading fast."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

_NUMBER = re.compile(r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d{1,3})?", re.ASCII | re.IGNORECASE)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?")
_LARGEST = 1e100  # squares and sums of anything smaller stay finite
_MINUS = str.maketrans("−–—", "---")
_NO_VALUE = re.compile(
    r"n\.?[/ ]?[adv]\.?|nan|nat|null|none|nil|nr|missing|miss|m|mq|s\.?/?[di]\.?|k\.?[aw]\.?|x+|"
    r"[-*?./_]+|<na>|#[a-z/0]+[!?]?|no ?(?:data|value|record|reading|obs\w*)|unknown|"
    r"not (?:available|recorded|measured|observed|reported)|unavailable|"
    r"manquante?s?|absente?|lacunes?|inconnue?|(?:non |in)dispon[ií]\w+|pas de (?:donn[ée]es?|"
    r"mesures?|valeurs?)|sin (?:datos?|registros?|informaci[oó]n|valor)|faltantes?|falta|ausente|"
    r"nulo|"
    r"n[aã]?o dispon[ií]\w+|falha|sem (?:dados?|registr?os?|informa[cç][aã]o|valor)|"
    r"fehlt|fehlend|fehlwert|l[üu]cke|ausfall|keine? (?:daten|werte?|angaben?|messung)|"
    r"mancante|assente|nessun dato|dato mancante|ontbreekt|ontbrekend|"
    r"geen (?:data|gegevens|waarde)|saknas|mangler|puuttuu|brak(?: danych)?|chyb[ií]|yok|"
    r"нет(?: данных)?|н/д|欠測|缺[测測失]|[无無](?:数据|資料)|결측",
    re.IGNORECASE,
)
# A decimal point or a second comma shows that a column's commas separate thousands.
_WITH_POINTS = re.compile(r"-?(?:\d*\.\d+|\d{1,3}(?:,\d{3})+(?:\.\d+|,\d{3}))")
_TRACE = re.compile(
    r"t|tr\.?|traces?|traza|tra[cç]o|ip|spur|微量|<\s*0?[.,](?:0\d*|1|2)|"
    r"(?:no|traces? of) (?:rain(?:fall)?|precipitation)|осадков нет|следы осадков",
    re.IGNORECASE,
)

NUMBER, BLANK, NO_VALUE, TRACE, UNREADABLE = range(5)  # kinds of cell


def is_number(text: str) -> bool:
    return _number(text, among_points=False)[1] == NUMBER


@dataclass(frozen=True, eq=False)
class Column:
    codes: np.ndarray  # each row's index in `labels`
    labels: list[str]

    @classmethod
    def of(cls, cells: Sequence[Any] | np.ndarray) -> "Column":
        array = cells if isinstance(cells, np.ndarray) else np.array(cells, object)
        codes, distinct = pd.factorize(array)
        labels = list(map(str, distinct.tolist()))
        tidy = str.strip if "".join(labels).isascii() else _tidy
        return cls(codes.astype(np.int32), list(map(tidy, labels)))

    @classmethod
    def joined(cls, parts: Sequence["Column"]) -> "Column":
        if len(parts) == 1:
            return parts[0]
        merged = cls.of([label for part in parts for label in part.labels])
        starts = np.cumsum([0, *(len(part.labels) for part in parts[:-1])])
        codes = [part.codes + start for part, start in zip(parts, starts, strict=True)]
        return cls(merged.codes[np.concatenate(codes)], merged.labels)

    def __getitem__(self, row: int | np.integer) -> str:
        return self.labels[self.codes[row]]

    def take(self, rows: np.ndarray) -> "Column":
        codes, used = pd.factorize(self.codes[rows])
        return Column(codes.astype(np.int32), [self.labels[i] for i in used.tolist()])

    def emptied(self, rows: np.ndarray) -> "Column":
        """Return the column with no text in the marked rows."""
        if not rows.any():
            return self
        codes = np.where(rows, len(self.labels), self.codes)
        return Column(codes, [*self.labels, ""]).take(np.arange(len(codes)))

    def map(self, function: Callable[[str], Any], dtype: type = bool) -> np.ndarray:
        return np.array([function(label) for label in self.labels], dtype)[self.codes]

    def matches(self, pattern: str) -> np.ndarray:
        return self.map(re.compile(pattern, re.IGNORECASE).fullmatch)

    def holds(self, codes: Sequence[str]) -> np.ndarray:
        """Mark the cells that are one of these, as text or as a number."""
        if not codes:
            return np.zeros(len(self.codes), bool)
        numbers = [float(code) for code in codes if _NUMBER.fullmatch(code)]
        same = np.isin(self.values, numbers) & (self.kinds == NUMBER)
        return same | self.map(codes.__contains__)

    def commonest(self) -> str:
        """Return the commonest text that is not empty, if there is any."""
        counts = np.bincount(self.codes, minlength=len(self.labels))
        return self.labels[np.where(list(map(bool, self.labels)), counts, 0).argmax()]

    @property
    def values(self) -> np.ndarray:
        """The numbers: 0 for a trace, and NaN for any other text."""
        return self._parsed[0]

    @property
    def kinds(self) -> np.ndarray:
        return self._parsed[1]

    @cached_property
    def _parsed(self) -> tuple[np.ndarray, np.ndarray]:
        among_points = any(map(_WITH_POINTS.fullmatch, self.labels))
        parsed = np.array([_number(label, among_points) for label in self.labels]).reshape(-1, 2)
        return parsed[self.codes, 0], parsed[self.codes, 1].astype(np.int8)


def _tidy(text: str) -> str:
    return unicodedata.normalize("NFC", text).replace("\u200b", "").strip()


def _number(text: str, among_points: bool) -> tuple[float, int]:
    if not text:
        return np.nan, BLANK
    if not _NUMBER.fullmatch(text):
        text = unicodedata.normalize("NFKC", text).translate(_MINUS).removeprefix("'")
        if _NO_VALUE.fullmatch(text):
            return np.nan, NO_VALUE
        if _TRACE.fullmatch(text):
            return 0.0, TRACE
        text = _plainly_written(text, among_points)
    if _NUMBER.fullmatch(text) and abs(float(text)) < _LARGEST:
        return float(text), NUMBER
    return np.nan, UNREADABLE


def _plainly_written(text: str, among_points: bool) -> str:
    """Return a number with a decimal point, a leading sign and no grouping."""
    text = re.sub(r"(?<=\d)[ '](?=\d{3}\b)", "", text)
    text = re.sub(r"^\((.+)\)$|^(.+)-$", r"-\1\2", text)  # as accountants write a minus
    if "," not in text:
        return text
    # 1,234 is a thousand only among decimal points.
    if _GROUPED.fullmatch(text) and (among_points or "." in text):
        return text.replace(",", "")
    if re.fullmatch(r"[+-]?\d{1,3}(?:\.\d{3})+,\d*", text):
        text = text.replace(".", "")
    return text.replace(",", ".")
