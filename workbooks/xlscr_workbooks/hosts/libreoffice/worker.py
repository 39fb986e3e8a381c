"""The process that LibreOffice's bridge starts. It serves one line of JSON at a time, until its input closes."""

import json
import math
import os
import sys
from collections.abc import Sequence
from contextvars import Context
from dataclasses import dataclass
from typing import IO, Any

from xlscr.errors import InputError
from xlscr.inputs.grid import CellError, Grid
from xlscr_udfs.arguments import Argument
from xlscr_udfs.cell import cell_values
from xlscr_udfs.functions import FUNCTIONS
from xlscr_workbooks.hosts.open_workbook import preset_answer


class Bridge:
    def __init__(self, incoming: IO[bytes], outgoing: IO[bytes]) -> None:
        self._incoming, self._outgoing = incoming, outgoing
        self._grids: dict[str, Grid] = {}

    def serve(self) -> Any:
        """Carry out requests until an answer comes. One may arrive while we wait, for a cell that ours depends on."""
        for line in self._incoming:
            message = json.loads(line)
            if "failure" in message:
                raise InputError(message["failure"])
            if "answer" in message:
                return message["answer"]
            self._send({"result": Context().run(self._carry_out, message)})
        sys.exit()

    def ask(self, name: str, *arguments: Any) -> Any:
        self._send({"ask": name, "with": arguments})
        return self.serve()

    def grid(self, number: int) -> Grid:
        found = self.ask("cells", number)
        if found.get("forget"):
            self._grids.clear()
        if "rows" in found:
            for row, column, text in found["errors"]:
                found["rows"][row][column] = CellError(text)
            placing = {"title": found["sheet"], "top": found["top"], "left": found["left"]}
            self._grids[found["key"]] = Grid.of(found["rows"], f"Sheet {found['sheet']}", **placing)
        return self._grids[found["key"]]

    def _carry_out(self, message: dict[str, Any]) -> Any:
        if "press" in message:
            from xlscr_workbooks.hosts.buttons import press

            press(message["press"], CalcWorkbook(self, message["answers"].split("|") if message["answers"] else None))
            return True
        if message["evaluate"] not in FUNCTIONS:  # a workbook from a later release
            return [[CellError("#NAME?")]]
        function = FUNCTIONS[message["evaluate"]]
        pairs = zip(function.arguments, message["arguments"], strict=False)
        return cell_values(function, [self._given(value, argument) for argument, value in pairs])

    def _given(self, value: Any, argument: Argument) -> Any:
        # Calc hands over an omitted argument as 0, which must not pass for a flat curve.
        if value == 0 and (argument.optional or argument.kind):
            return None
        if isinstance(value, dict):
            return CalcRange(self, value["range"])
        rows = value if isinstance(value, list) else [[value]]
        cells = [
            [CellError("an error") if isinstance(cell, float) and not math.isfinite(cell) else cell for cell in row]
            for row in rows
        ]
        return Grid.of(cells, f"Argument {argument.name}")

    def _send(self, message: dict[str, Any]) -> None:
        self._outgoing.write(json.dumps(message, default=lambda error: {"error": error.text}).encode("ascii") + b"\n")
        self._outgoing.flush()


@dataclass(frozen=True)
class CalcRange:
    bridge: Bridge
    number: int

    def grid(self) -> Grid:
        return self.bridge.grid(self.number)

    def formula(self) -> str:
        return str(self.bridge.ask("formula", self.number))

    def refer(self, expression: str) -> "CalcRange | None":
        number = self.bridge.ask("refer", self.number, expression)
        return None if number is None else CalcRange(self.bridge, number)


@dataclass(frozen=True)
class CalcWorkbook:
    bridge: Bridge
    answers: list[str] | None

    def read(self, name: str) -> Grid | None:
        number = self.bridge.ask("refer", None, name)
        return None if number is None else self.bridge.grid(number)

    def write(self, name: str, rows: Sequence[Sequence[Any]]) -> None:
        self.bridge.ask("write", self.bridge.ask("refer", None, name), rows)

    def show(self, name: str) -> None:
        self.bridge.ask("show", self.bridge.ask("refer", None, name))

    def status(self, text: str) -> bool:
        return bool(self.bridge.ask("status", text))

    def ask(self, question: str, text: str, default: str = "") -> str:
        if self.answers is not None:
            return preset_answer(self.answers, question)
        return str(self.bridge.ask("ask", question, text, default))


def main() -> None:
    # The pipe gets a descriptor of its own, so that nothing that a library prints can get into it.
    pipe = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    Bridge(sys.stdin.buffer, pipe).serve()
