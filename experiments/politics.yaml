question: How much politics does it take for a lottery to win?
world: steady
ladder: software_firm
steps: 20
seeds: 400
skill_correlation: 0.3
sweep:
  grid:
    self_promotion: range(0,1.1,0.1)
    strategy: [merit, random]
