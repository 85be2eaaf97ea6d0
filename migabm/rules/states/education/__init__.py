"""Education as a carried state. `rule.py` has the outline."""
