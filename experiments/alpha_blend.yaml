question: Does any blend of performance and tenure beat pure merit?
seeds: 20
sweep:
  grid:
    regime: [A, B]
    strategy: [merit, hybrid]
    alpha: range(0,1.1,0.1)
