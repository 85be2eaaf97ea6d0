"""Score scenarios on the past, beside plain baselines."""

from migabm.backtests.result import Backtest
from migabm.backtests.running import backtest

__all__ = ["Backtest", "backtest"]
