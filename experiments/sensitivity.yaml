question: Which assumptions and levers move final efficiency the most?
policy: both
# Many points matter more here than many agents. In so small a firm, exits must not be rounded down.
n_agents: 2000
exit_rounding: stochastic
sensitivity:
  method: sobol
  samples: 1024
  ranges:
    mismatch: [0, 1]
    attrition_scale: [0.5, 2]
    rating_noise: [0, 0.2]
    tau: [0, 0.2]
    training_intensity: [0, 1]
