question: Which rule wins when managers multiply their team's output?
world: steady
ladder: software_firm
steps: 20
seeds: 100
mechanism: ../examples/mechanisms/teams.py:Teams
metrics: [efficiency_by_level]
sweep:
  grid:
    mechanism.leverage: [0, 1, 2]
    strategy: [merit, random, potential]
