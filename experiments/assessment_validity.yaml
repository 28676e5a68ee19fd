question: How good must an assessment of fit to the next role be to beat merit?
seeds: 10
sweep:
  grid:
    regime: [A, B]
    strategy: [merit, potential]
    validity: range(0,1.1,0.1)
