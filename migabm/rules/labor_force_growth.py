"""Labor-force growth as a driver."""

import numpy as np

from migabm.demography.cohort_component import age_survivors
from migabm.demography.life_table import survival
from migabm.interface.rule import driver
from migabm.interface.step import Step
from migabm.world.axes import WORKING_AGES, Array, ratio


@driver(name="labor-force-growth", source="Buettner and Muenz, section 7")
def labor_force_growth(step: Step) -> Array:
    """[country]: the log growth of the labor force in this step, if nobody moved and participation stood still."""
    people = step.people.sum(axis=1)
    shares = np.array(
        [
            share if share.ndim == 2 else ratio((own * share).sum(axis=0), everyone)
            for own, everyone, share in zip(step.people, people, step.participation, strict=True)
        ]
    )
    later = age_survivors(people, survival(step.world.mortality.latest(step.year))[0])
    now, then = ((each * shares)[..., WORKING_AGES].sum(axis=(1, 2)) for each in (people, later))
    growth = np.log(np.where(then > 0, ratio(then, now, 1), 1))
    step.publish("labor_force_growth", growth, units="log change in five years")
    return growth
