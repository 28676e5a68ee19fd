question: At what mismatch does selective demotion start to beat plain merit?
seeds: 20
sweep:
  grid:
    mismatch: range(0,1.05,0.05)
    policy: [none, demotion]
