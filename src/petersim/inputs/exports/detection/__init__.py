"""Which column has which role, how its dates are written, and the order of the levels."""
