question: Which assumptions and levers move final efficiency the most?
policy: both
sensitivity:
  method: sobol
  samples: 128
  ranges:
    mismatch: [0, 1]
    attrition_scale: [0.5, 2]
    rating_noise: [0, 0.2]
    tau: [0, 0.2]
    training_intensity: [0, 1]
