"""The diaspora rules, corrected by what each corridor and country did before the run."""
