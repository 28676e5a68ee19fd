question: Which demotion tolerance is best, and what may a demotion cost before it stops paying?
seeds: 20
sweep:
  grid:
    regime: [A, B]
    policy: [none, demotion]
    tau: [0.0, 0.01, 0.03, 0.05, 0.07, 0.1, 0.15, 0.2, 0.3]
