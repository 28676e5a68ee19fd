question: How far does striving for promotion widen merit's lead over a lottery?
n_agents: 5000
exit_rounding: stochastic
steps: 60
seeds: 30
mechanism: ../examples/mechanisms/striving.py:Striving
metrics: [../examples/mechanisms/striving.py:effort]
sweep:
  grid:
    mechanism.strength: [0, 0.25, 0.5, 1]
    strategy: [merit, random]
