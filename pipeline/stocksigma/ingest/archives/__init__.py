"""Published collections of assessments: Stock SMART, ICES, Ralston et al. and Bi et al."""
