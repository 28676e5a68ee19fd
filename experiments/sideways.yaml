question: Does merit still beat a lottery when a failed promotion can end in a sideways move?
n_agents: 5000
exit_rounding: stochastic
seeds: 30
mechanism: ../examples/mechanisms/sideways.py:Sideways
metrics: [severity_by_level]
sweep:
  grid:
    mechanism.openings: [0, 0.25, 0.5, 0.75, 1]
    strategy: [merit, random]
