question: Does any blend of performance and tenure beat pure merit?
strategy: hybrid
baseline: alpha=1 # which is merit
seeds: 20
sweep:
  grid:
    regime: [A, B]
    alpha: range(0,1.1,0.1)
