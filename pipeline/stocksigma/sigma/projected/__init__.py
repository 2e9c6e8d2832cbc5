"""Sigma from projected OFLs, after the design of Privitera-Johnson and Punt (2020)."""
