"""Score scenarios on the past, beside plain baselines."""

from migabm.analysis.backtests.result import Backtest
from migabm.analysis.backtests.running import backtest

__all__ = ["Backtest", "backtest"]
