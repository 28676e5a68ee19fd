question: Which of merit, a lottery and demotion wins at each mismatch and rate of turnover?
n_agents: 20000
exit_rounding: stochastic
seeds: 10
sweep:
  grid:
    mismatch: range(0,1.05,0.1)
    attrition_scale: [0.1, 0.25, 0.5, 1, 2, 4]
  cases:
    - {strategy: merit, policy: none}
    - {strategy: random, policy: none}
    - {strategy: merit, policy: demotion}
