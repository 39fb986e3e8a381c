"""One section of mortality figures, long or wide: what each column is, and its values."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from xlscr.arrays import Floats
from xlscr.basis.life_table import OLDEST_AGE, SEXES, UNISEX
from xlscr.errors import InputError
from xlscr.inputs.cells.numbers import CellProblemError, shown
from xlscr.inputs.cells.words import plain, sex_of
from xlscr.inputs.column_values import Reading, is_blank
from xlscr.inputs.mortality import labels, sense
from xlscr.inputs.mortality.headings import MEASURES, as_said, is_metadata, read_headings, sex_said
from xlscr.inputs.mortality.labels import age_label, year_of
from xlscr.inputs.mortality.scales import MISSING, yearly_figures
from xlscr.inputs.mortality.sections import Cell, Section
from xlscr.inputs.mortality.select_rates import select_columns, select_rows
from xlscr.notes import note, warn

NO_YEAR = 0
_MOST_NAMES = 200


class Block:
    """``columns`` hold figures by age. ``title`` is what the sheet's name says. In a select table, ``select`` has each
    column's policy year and age, and ``ultimate`` is the block of its ultimate rates."""

    def __init__(self, index: int, reading: Reading, section: Section, title: str, unlabelled: str) -> None:
        self.index, self.reading, self.section, self.rows = index, reading, section, section.rows
        self.grid, self.layout = reading.grid, reading.conventions.layout
        self.headings = as_said(read_headings(section.above, self.grid.cells.shape[1], title), self.grid, self.layout)
        self._cache: dict[tuple[int, str], Any] = {}
        numeric = np.flatnonzero((section.kinds >= Cell.YEAR).any(axis=0)).tolist()
        self.ages_across = self._ages_across(numeric)
        self._infer_roles(numeric)
        self._roles: dict[str | None, list[int]] = {}
        for column, heading in enumerate(self.headings):
            self._roles.setdefault(heading.role, []).append(column)
        has_ages = self.ages_across or "age" in self._roles
        self.columns = [column for column in numeric if has_ages and not self.headings[column].role]
        self.is_trend, self.ultimate = unlabelled == "trend", self
        self.select = select_columns(self.reading, section, self.headings, self.columns) if "age" in self._roles else {}
        if self.select:
            self.columns = list(self.select)
        self._settle_measures(unlabelled)

    def measures(self, column: int) -> Any:
        at = self._nearest("measure", column)
        if at is None:
            return np.full(len(self.rows), self.headings[column].measure, dtype=object)
        return self._key(at, "measure", lambda cell: labels.measure_in(cell) or "other", object)

    def names(self, column: int) -> Any:
        """For each row, the words that tell its table from others."""
        if self.ultimate is not self:
            return np.full(len(self.rows), self.ultimate.names(self.ultimate.columns[0])[0], dtype=object)
        return self._row_names + self._own_words(column)

    def titles(self, column: int) -> tuple[Any, ...]:
        """What a portfolio may call each row's table: its cell in a column table, or else the title above it; the words
        of its heading; and the name of its sheet or file."""
        own: Any = self.section.about.get("table name") or next(iter(self.section.titles[-1:]), "")
        if (at := self._nearest("table", column)) is not None:
            cells = pd.Series(self.grid.cells[self.rows, at]).replace("", None).ffill().fillna("")
            own = cells.map(lambda cell: f"{cell:.15g}" if isinstance(cell, float) else str(cell)).to_numpy(
                dtype=object
            )
        label = self.headings[column].label
        is_name = not (self.select or self.ages_across or self.headings[column].year or labels.measure_in(label))
        headed = self._own_words(column) or label * is_name
        return tuple(
            np.broadcast_to(np.array(each, dtype=object), len(self.rows)) for each in (own, headed, self.grid.title)
        )

    def _own_words(self, column: int) -> str:
        heading = self.headings[column]
        label = plain(heading.label).split() if self.select else []
        return " ".join(word for word in heading.name.split() if word not in label)

    def figures(self, column: int, wanted: set[str], rows: Any = True) -> Iterator[dict[str, Any]]:
        measures, heading = self.measures(column), self.headings[column]
        for measure in sorted(wanted & set(measures[rows].ravel())):
            chosen, ages, (policy_year, older) = (measures == measure) & rows, self._ages(column), self._select(column)
            keys = ages | {
                "age": ages["age"] + older,
                "policy_year": policy_year,
                "population": self._population(column),
                "year": self._years(column),
                "by_birth": self._is_by_birth,
                "measure": measures,
                "name": self.names(column),
                "grid": self.index,
                "row": self.rows,
                "column": column,
            }
            own = {name: np.broadcast_to(key, len(self.rows))[chosen] for name, key in keys.items()}
            yield own | {"value": yearly_figures(self.reading, own["row"], column, heading, measure, own["age"])}

    def _ages_across(self, numeric: list[int]) -> bool:
        """Whether years run down the rows and ages along the header."""
        across = [self.headings[column].label for column in numeric[1:]]
        years_down = bool(numeric) and bool((self.section.kinds[:, numeric[0]] == Cell.YEAR).all())
        is_across = years_down and len(across) > 1 and all(map(age_label, across))
        if is_across:
            self.headings = [replace(heading, name="") for heading in self.headings]
            self._assign(numeric[0], "birth_year" if self.headings[numeric[0]].role == "birth_year" else "year")
        return is_across

    def _infer_roles(self, numeric: list[int]) -> None:
        """Columns without a telling header are known by their contents."""
        cells, kinds = self.grid.cells[self.rows], self.section.kinds
        roles = {heading.role for heading in self.headings}
        for column in np.flatnonzero((kinds[0] > Cell.BLANK) & (kinds < Cell.YEAR).all(axis=0)).tolist():
            texts = {cell for cell in cells[:, column] if not is_blank(cell)}
            if self.headings[column].role or texts <= set(MISSING) or len(texts) > _MOST_NAMES:
                continue
            role = "sex" if "sex" not in roles and all(map(sex_of, texts)) else "table"
            self._assign(column, role)
            roles.add(role)
        if self.ages_across or "age" in roles:
            return
        for column in (column for column in numeric if not self.headings[column].role):
            if (kinds[:, column] == Cell.YEAR).all():
                self._assign(column, "year")
                continue
            ages, label = [age_label(cell) for cell in cells[:, column]], self.headings[column].label
            names_itself = any(age and age.names_itself for age in ages)
            if len(ages) > 1 and all(ages) and (names_itself or not label or re.search(r"\bage|\balter", plain(label))):
                self._assign(column, "age")
            return

    def _select(self, column: int) -> tuple[Any, Any]:
        """Each figure's policy year, which is 0 for an ultimate rate; and what its attained age is above its row's."""
        at, ages = self._nearest("policy_year", column), self._nearest("age", column)
        if at is None or ages is None:
            return self.select.get(column, (0, 0))
        if (at, "policy_year") not in self._cache:
            self._cache[at, "policy_year"] = select_rows(self.reading, self.rows, at, self.headings[ages].label)
        return self._cache[at, "policy_year"]

    def _settle_measures(self, unlabelled: str) -> None:
        """A column without a measure holds q, or survivors. Beside labelled ones, it must look like mortality."""
        said = self.layout.fact("measure")
        if any(self.headings[column].is_said for column in self.columns):
            chosen = {self.headings[column].measure for column in self.columns if self.headings[column].is_said}
            rest = {"deaths", "exposure"} - chosen if chosen & {"deaths", "exposure"} else set()
            kept = [at for at in self.columns if self.headings[at].is_said or self.headings[at].measure in rest]
            if others := [self.grid.column_label(at, self.headings[at].label) for at in self.columns if at not in kept]:
                note(f"{self.grid.source}, column {', '.join(others[:12])}: not named in the layout, and not used.")
            self.columns = kept
        known = (*MEASURES, *["trend"] * self.is_trend)
        is_labelled = any(self.headings[column].measure in known for column in self.columns)
        for column in self.columns:
            heading = self.headings[column]
            if heading.label == "M" and not (heading.is_said or said or heading.sex or "sex" in self._roles):
                letter = f"column {self.grid.column_label(column)}"
                problem = (
                    f"{self.grid.place(self.rows[0] - 1, column, 'M')}: is this the q of men, or the central rate?"
                )
                raise self.layout.ask(problem, f"male: {letter}", f"m: {letter}")
            if said and (heading.measure in (None, "q", "m", "l") or not is_labelled):
                self.headings[column] = replace(heading, measure=said)
            elif not heading.measure and "measure" not in self._roles:
                self.headings[column] = replace(heading, measure=self._evident_measure(column, is_labelled, unlabelled))

    def _evident_measure(self, column: int, is_labelled: bool, unlabelled: str) -> str | None:
        values = self.reading.bare_numbers(self.rows, column)
        if is_labelled and not self.headings[column].is_said:
            ages = np.broadcast_to(self._ages(column)["age"], len(values))
            is_mortality = (sense.growth(ages, values) or 0) > 0.04 and np.nanmax(values) <= 1
            return ("q" if self.is_trend else unlabelled) if is_mortality else None
        if not (self.headings[column].units or self.headings[column].said_units) and sense.are_survivors(values):
            return "l"
        return unlabelled

    def _assign(self, column: int, role: str) -> None:
        self.headings[column] = replace(self.headings[column], role=role)

    def _nearest(self, role: str, column: int) -> int | None:
        """The column with this role that serves a column of figures: the last before it, or else the first."""
        columns = self._roles.get(role, [])
        return max((other for other in columns if other < column), default=columns[0] if columns else None)

    def _key(self, column: int, name: str, parse: Callable[[Any], Any], kind: type = float) -> Any:
        """A column that every row must fill, parsed once."""
        if (column, name) not in self._cache:
            values = self.reading.values(self.rows, column, name, parse, np.nan, kind)
            self._cache[column, name] = self._filled(column, name, values) if pd.isna(values).any() else values
        return self._cache[column, name]

    def _filled(self, column: int, name: str, values: Any) -> Any:
        """A sex or a year that stands only in the first row of its run holds for the run. Other blanks are refused,
        unless the column serves one of several tables side by side, and that has ended."""
        is_given = self.section.kinds[:, column] != Cell.BLANK
        if name != "age" and not (is_given[1:] & is_given[:-1]).any():
            values = values[np.maximum.accumulate(np.where(is_given, np.arange(len(values)), 0))]
        alike = self._roles.get(name, [])
        served = slice(column if len(alike) > 1 else 0, min((at for at in alike if at > column), default=None))
        is_used = (self.section.kinds[:, served] != Cell.BLANK).any(axis=1)
        self.reading.refuse(
            self.rows, pd.isna(values) & is_used, column, name, f"this is blank. Give the {name} in every row."
        )
        return values

    def _ages(self, column: int) -> dict[str, Any]:
        at = self._nearest("age", column)
        heading = self.headings[column if at is None else at]
        parse = _age_or_younger if self.is_trend else _age
        signed: Floats = self._key(at, "age", parse) if at is not None else np.array(self._header_age(column))
        if at is not None and (at, "last") not in self._cache:
            self._cache[at, "last"] = self.reading.values(self.rows, at, "age", _last_age)
        return {
            "age": np.where(signed < 0, -1 - signed, signed),
            "last_age": _last_age(heading.label) if at is None else self._cache[at, "last"],
            "is_open": signed < 0,
            "year_end": "31 dec" in plain(heading.label),
            "whole_band": bool(re.search(r"\b(n|5) ?q", plain(self.headings[column].label))),
        }

    def _header_age(self, column: int) -> float:
        try:
            return _age(self.headings[column].label)
        except CellProblemError as problem:
            raise InputError(f"{self.grid.place(self.rows[0] - 1, column)}: {problem}") from None

    @cached_property
    def _periods(self) -> list[int]:
        """The columns of years that hold no single years, but names such as 2016-2018."""
        cells = {at: set(self.grid.cells[self.rows, at]) - {""} for at in self._roles.get("year", [])}
        return [
            at
            for at, each in cells.items()
            if all(labels.PERIOD.search(str(cell)) for cell in each) or (len(each) == 1 and not year_of(*each))
        ]

    @cached_property
    def _row_names(self) -> Any:
        about = self.section.about
        own = [f"table {about['table']}: {about.get('table description', '')}"] if "table" in about else []
        own += [" ".join(labels.other_words(title)) for title in self.section.titles[-1:]]
        names = np.full(len(self.rows), " ".join([*own, ""]), dtype=object)
        for at in [*self._roles.get("table", []), *self._periods]:
            cells = pd.Series(self.grid.cells[self.rows, at]).replace("", None).ffill().fillna("").map(plain)
            names += (cells + " ").to_numpy(dtype=object)
        return names

    def _years(self, column: int) -> Any:
        at = self._nearest("birth_year" if "year" not in self._roles else "year", column)
        if at is None or at in self._periods:
            return self.headings[column].year or year_of(self.layout.constant("year")) or NO_YEAR
        return np.nan_to_num(self._key(at, "year", _year)).astype(np.int64)

    @cached_property
    def _is_by_birth(self) -> bool:
        """By the layout, the corner cell or a title; or because each later year begins one age sooner."""
        if said := self.layout.fact("years"):
            return said == "birth"
        if "birth_year" in self._roles or not any(np.any(self._years(column)) for column in self.columns[:2]):
            return "birth_year" in self._roles and "year" not in self._roles
        texts = [
            plain(cell) for row in self.section.above + self.section.footnotes if not is_metadata(row) for cell in row
        ] + [plain(self.grid.title)]
        corner = " ".join(plain(cell) for row in self.section.above[-2:] for cell in row if labels.role_of(cell))
        if labels.COHORT.search(corner) or ("year" not in self._roles and any(map(labels.BIRTH.search, texts))):
            return True
        starts = [np.argmax(self.reading.bare_numbers(self.rows, column) > 0) for column in self.columns[:6]]
        if len(starts) == 6 and not self.ages_across and (np.diff(starts) == -1).all():
            return True
        if any(re.search(r"\b(cohorte?s?|born|birth)\b", text) for text in texts):
            warn(
                f"{self.grid.source}: its years are read as calendar years. If they are years of birth, set "
                f"{self.layout.cure('years: birth')}."
            )
        return False

    def _population(self, column: int) -> Any:
        at = self._nearest("sex", column)
        if at is not None and not sex_said(self.layout):
            codes = self.layout.codes("sex")
            return self._key(at, "sex", lambda cell: _sex(codes.get(plain(cell), cell)), object)
        sex = self.headings[column].sex
        if sex in SEXES and sex == labels.sex_in(self.grid.title) != labels.sex_in(self.headings[column].label):
            note(f"{self.grid.source} is read as {sex} mortality.")
        return np.array(sex or UNISEX, dtype=object)


def _age(cell: Any) -> float:
    """The age; for an open group, -1 less the age at which it begins."""
    label = age_label(cell)
    if label is None or label.age > OLDEST_AGE:
        raise CellProblemError(
            f"{shown(cell)} is not an age from 0 to {OLDEST_AGE}. Correct it, or delete a totals row."
        )
    return -1 - label.age if label.is_open else label.age


def _age_or_younger(cell: Any) -> float:
    """A scale of improvements may begin at ≤ 20, and its first age serves the younger ones anyway."""
    return _age(re.sub(r"^\s*(<=|≤)", "", cell) if isinstance(cell, str) else cell)


def _last_age(cell: Any) -> float:
    """Of a band; NaN for any other label."""
    label = age_label(cell)
    return np.nan if label is None or label.last_age is None else label.last_age


def _year(cell: Any) -> int:
    year = year_of(cell)
    if year is None:
        raise CellProblemError(f"{shown(cell)} is not one calendar year. Give single years, or keep one period only.")
    return year


def _sex(cell: Any) -> str:
    sex = sex_of(cell) or labels.sex_in(cell)
    if sex is None:
        raise CellProblemError(
            f"{shown(cell)} is not a known sex. Write M or F, or say what it means, as in sex: 1 is male."
        )
    return sex
