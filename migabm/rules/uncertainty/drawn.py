"""Random numbers for each country and step, which are the same in every scenario that has the same draw."""

import zlib

import numpy as np
from pydantic import Field

from migabm.interface.rule import Rule
from migabm.world.axes import Array


class Drawn(Rule):
    """The parameters that decide the luck of a rule or driver."""

    draw: int = Field(0, ge=0, description="Decides the random numbers")
    mirrored: bool = Field(False, description="Give every random number the opposite sign")

    def deviates(self, subject: str, steps: int, places: tuple[int, ...], common: float) -> Array:
        """[step, *places]: standard normal, with the share `common` of their variance the same in all places."""
        rng = np.random.default_rng([self.draw, zlib.crc32(subject.encode())])
        drawn = rng.standard_normal((steps, 1 + int(np.prod(places))))
        deviates: Array = np.sqrt(common) * drawn[:, :1] + np.sqrt(1 - common) * drawn[:, 1:]
        return (-deviates if self.mirrored else deviates).reshape(steps, *places)
