"""The plots, one a module. `migabm.plots` is their public face."""
