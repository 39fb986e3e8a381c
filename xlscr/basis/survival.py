"""What becomes of the lives of each contract in the coming steps, on the best estimate."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from xlscr.arrays import Floats
from xlscr.basis.engine import each_step, passage
from xlscr.basis.lives import Lives, members, partners
from xlscr.basis.piece import Piece
from xlscr.basis.products import Trigger


@dataclass(frozen=True, eq=False)
class Survival:
    """By shape, the chances that the member is in force, that the member has died in force, and that any partner is
    alive. The end of a term does not count as leaving."""

    in_force: Floats
    dead: Floats
    partner_alive: Floats


def survival(piece: Piece, steps: int) -> Iterator[Survival]:
    """Today, and after each of so many steps."""

    def states(lives: Lives) -> Iterator[Floats]:
        lives = replace(lives, followed=np.full(len(lives), steps))
        return islice(passage(lives, each_step(lives, piece.best_estimate, steps)), steps + 1)

    shapes, tables = piece.shapes, piece.best_estimate.tables
    for member, partner in zip(states(members(shapes, tables)), states(partners(shapes, tables)), strict=True):
        alive = np.where(shapes.partner_share > 0, partner[Trigger.IN_FORCE, :, 0], 0)
        yield Survival(member[Trigger.IN_FORCE, :, 0].copy(), member[Trigger.WIDOWED, :, 0].copy(), alive)
