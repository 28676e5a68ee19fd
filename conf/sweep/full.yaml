# Each of the paper's strategies under each policy, in both regimes.
grid:
  regime: [A, B]
  strategy: [merit, seniority, hybrid, random]
  policy: [none, demotion, training, both]
