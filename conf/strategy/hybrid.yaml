# alpha * performance + (1 - alpha) * capped tenure.
name: hybrid
