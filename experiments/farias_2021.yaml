# After Farias et al. (2021), as Rajguru, Churchill and Graham describe it: each step adds the
# learning rate times the role's weights to a person's skills. The firm is our own choice:
# Pluchino's pyramid, in which no two adjacent roles share a skill.
question: Does learning on the job give merit back its lead over a lottery?
regime:
  name: farias
  weights:
    a: [0.6, 0, 0.4, 0, 0.5, 0]
    b: [0.4, 0, 0.6, 0, 0.5, 0]
    c: [0, 0.6, 0, 0.4, 0, 0.5]
    d: [0, 0.4, 0, 0.6, 0, 0.5]
headcounts: [81, 41, 21, 11, 5, 1]
level_values: [0.2, 0.4, 0.6, 0.8, 0.9, 1]
attrition: 0.05
world: steady
steps: 200
seeds: 200
outcome: efficiency_late
sweep:
  grid:
    strategy: [merit, random]
  cases:
    - {job_learning: 0}
    - {job_learning: 0.02, learning_rule: linear}
    - {job_learning: 0.05, learning_rule: linear}
    - {job_learning: 0.1, learning_rule: linear}
    - {job_learning: 0.2, learning_rule: linear}
