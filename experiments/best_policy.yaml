question: Which policy gives the most net benefit under high mismatch, when demotions and courses have a price?
regime: A
price_demotion: 1
price_training: 2
seeds: 3
baseline: {strategy: merit, policy: none}
optimise:
  trials: 200
  confirm_seeds: 30
  levers:
    strategy: [merit, seniority, hybrid, random]
    policy: [none, demotion, training, both]
    alpha: {low: 0, high: 1}
    tau.0: {low: 0, high: 0.4}
    tau.1: {low: 0, high: 0.4}
    tau.2: {low: 0, high: 0.4}
    tau.3: {low: 0, high: 0.4}
    training_intensity: {low: 0, high: 1}
    training_budget: {low: 0, high: 2000}
