"""Sentences about a scenario's policies and alignment. The summary, the report and the explorer share them."""
