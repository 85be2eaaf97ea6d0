"""Skills and wages in equilibrium, after Dao, Docquier, Maurel and Schaus (2018).

Workers are everyone aged 25–64. Arrays put skill before the usual axes, the less educated first.
"""
