question: At what correlation between skills does merit beat a lottery?
world: steady
ladder: software_firm
steps: 20
seeds: 400
baseline: random
sweep:
  grid:
    skill_correlation: range(0,1,0.1)
    strategy: [merit, random]
