# Best fit to the next role, as seen by an assessment of the given validity.
name: potential
