# The paper's two regimes and six rules.
grid:
  regime: [A, B]
cases:
  - {strategy: merit, policy: none}
  - {strategy: seniority, policy: none}
  - {strategy: hybrid, policy: none}
  - {strategy: random, policy: none}
  - {strategy: merit, policy: demotion}
  - {strategy: merit, policy: training}
