question: How good must an assessment of fit to the next role be to beat merit?
seeds: 10
sweep:
  grid:
    regime: [A, B]
  cases:
    - {strategy: merit}
    - {strategy: potential, validity: 0.0}
    - {strategy: potential, validity: 0.1}
    - {strategy: potential, validity: 0.2}
    - {strategy: potential, validity: 0.3}
    - {strategy: potential, validity: 0.4}
    - {strategy: potential, validity: 0.5}
    - {strategy: potential, validity: 0.6}
    - {strategy: potential, validity: 0.7}
    - {strategy: potential, validity: 0.8}
    - {strategy: potential, validity: 0.9}
    - {strategy: potential, validity: 1.0}
