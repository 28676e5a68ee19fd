question: At what transfer does a lottery beat merit?
world: measured
headcounts: [1000, 200]
attrition: 0.1
level_values: [50000, 75000]
steps: 10
seeds: 200
baseline: random
sweep:
  grid:
    transfer: range(-0.25,1.1,0.15)
    strategy: [merit, random]
