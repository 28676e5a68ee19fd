question: Does the ranking of the rules depend on how fast people leave?
seeds: 10
sweep:
  grid:
    regime: [A, B]
    attrition_scale: [0.25, 0.5, 1, 2, 4]
  cases:
    - {strategy: merit, policy: none}
    - {strategy: seniority, policy: none}
    - {strategy: random, policy: none}
    - {strategy: merit, policy: demotion}
    - {strategy: merit, policy: training}
