"""The historical-biomass sigma of Ralston et al. 2011."""
