"""The model of Dao, Docquier, Maurel and Schaus (2018) on its own, without ages, births or deaths."""

from migabm.analysis.wages.backcasting import Backcast, backcast, past_technology
from migabm.analysis.wages.forecasting import forecast
from migabm.analysis.wages.markets import Markets

__all__ = ["Backcast", "Markets", "backcast", "forecast", "past_technology"]
