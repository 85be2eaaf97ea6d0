"""Random departures from a scenario's migration, births, deaths and incomes, as ensembles make them."""
