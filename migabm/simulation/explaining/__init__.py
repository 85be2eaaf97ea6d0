"""Why a number moved, from the factors that settlement used."""
