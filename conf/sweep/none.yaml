# Only what the command line sweeps.
grid: {}
