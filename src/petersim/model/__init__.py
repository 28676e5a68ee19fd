"""The engine: one run is a pure function of a configuration and a seed."""
