# Pluchino, Rapisarda and Garofalo (2010), Physica A 389, 467-472, with competence over 10.
# Each level has a skill of its own. A correlation of 0 is their Peter hypothesis, and 0.96 is
# close to their common sense.
question: Should a firm promote its best, its worst, or by lot?
regime:
  name: pluchino
  weights:
    role_1: [1, 0, 0, 0, 0, 0]
    role_2: [0, 1, 0, 0, 0, 0]
    role_3: [0, 0, 1, 0, 0, 0]
    role_4: [0, 0, 0, 1, 0, 0]
    role_5: [0, 0, 0, 0, 1, 0]
    role_6: [0, 0, 0, 0, 0, 1]
headcounts: [81, 41, 21, 11, 5, 1]
level_values: [0.2, 0.4, 0.6, 0.8, 0.9, 1]
founding: random
skill_mean: 0.7
skill_sd: 0.2
skill_floor: 0.1
attrition: 0
dismiss_below: 0.4
retirement_age: 60
luck: keyed
steps: 1000
seeds: 50
outcome: efficiency_late
sweep:
  grid:
    skill_correlation: [0.96, 0]
    strategy: [merit, worst, random]
