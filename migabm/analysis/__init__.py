"""Work on whole runs: comparing, fitting, testing and ensembles."""
