question: How many sideways posts does it take to make up for a failed promotion?
n_agents: 5000
exit_rounding: stochastic
seeds: 30
mechanism: ../examples/mechanisms/sideways.py:Sideways
metrics: [severity_by_level]
sweep:
  grid:
    mechanism.openings: [0, 0.25, 0.5, 0.75, 1]
    strategy: [merit, random]
