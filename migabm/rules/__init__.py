"""Rules and drivers: the interface, and the built-in ones."""

from migabm.catalogue.names import list_rules
from migabm.interface.answers import Births, Rates, Survival, Target
from migabm.interface.rule import SLOTS, Rule, driver, rule
from migabm.interface.states import Descent, State
from migabm.interface.step import Step
from migabm.rules.admission import Cap
from migabm.rules.calibrated.migration import Calibrated, CalibratedCap, CalibratedReturn
from migabm.rules.cohort_pressure import CohortPressure
from migabm.rules.crude import CrudeFertility, CrudeMortality
from migabm.rules.diaspora import Diaspora, DiasporaTransit, ProportionalReturn
from migabm.rules.hump import ConstantRate, HarmonicMean, Hump, ImmigrationCurve
from migabm.rules.income import ConstantIncome, SSPIncome
from migabm.rules.momentum import Momentum
from migabm.rules.participation import ConstantLaborForce, ILOParticipation
from migabm.rules.states.descent import MothersBirthplace
from migabm.rules.states.education.rule import Attainment
from migabm.rules.states.status import CarriedStatus
from migabm.rules.states.stay import ReturnByStay, SinceArrival
from migabm.rules.vital import CohortFertility, CohortMortality, ConvergingFertility
from migabm.rules.wages.emigration import WageEquilibrium
from migabm.rules.wages.income import WageIncome

__all__ = [
    "SLOTS",
    "Attainment",
    "Births",
    "Calibrated",
    "CalibratedCap",
    "CalibratedReturn",
    "Cap",
    "CarriedStatus",
    "CohortFertility",
    "CohortMortality",
    "CohortPressure",
    "ConstantIncome",
    "ConstantLaborForce",
    "ConstantRate",
    "ConvergingFertility",
    "CrudeFertility",
    "CrudeMortality",
    "Descent",
    "Diaspora",
    "DiasporaTransit",
    "HarmonicMean",
    "Hump",
    "ILOParticipation",
    "ImmigrationCurve",
    "Momentum",
    "MothersBirthplace",
    "ProportionalReturn",
    "Rates",
    "ReturnByStay",
    "Rule",
    "SSPIncome",
    "SinceArrival",
    "State",
    "Step",
    "Survival",
    "Target",
    "WageEquilibrium",
    "WageIncome",
    "driver",
    "list_rules",
    "rule",
]
