# The paper's defaults. docs/configuration.md explains each key.
defaults:
  - _self_
  - regime: A
  - strategy: merit
  - policy: auto
  - sweep: none
  - tracking: mlflow

experiment: null

# The paper's knobs
n_agents: 100000
steps: 100
tau: null
alpha: 0.7
shares: [0.40, 0.25, 0.20, 0.10, 0.05]
attrition: [0.05, 0.02, 0.01, 0.005, 0.002]
attrition_scale: 1.0
tenure_ranges: [[0, 3], [2, 5], [4, 7], [6, 10], [8, 12]]

# The study
seed: 42
seeds: 1
name: null
question: null
output_dir: outputs
n_jobs: -1
backend: local
scheduler: null
force: false
dry_run: false
report: true

# Comparisons and decisions
outcome: auto
goal: auto
baseline: null
within: []
price_demotion: 0.0
price_training: 0.0
price_external_hire: 0.0
sensitivity: null
optimise: null
robustness: null

# Your organisation
ladder: null
roster: null
roster_columns: {}
roster_scale: null
encoding: null
headcounts: null
level_names: null
exit_rounding: auto
mismatch: null

# Variants of selection
tenure_cap: 12
gate: soft
gate_threshold: null
rating_noise: 0.0
validity: 0.5

# Variants of demotion
blacklist_steps: null
test_refills: false
demotion_cap: null

# Variants of training
training_intensity: 1.0
training_skills: null
training_rule: fixed
training_steps: 1
training_every: null
training_budget: null

# Variants of the workforce
job_learning: 0.0
skill_decay: 0.0
external_share: 0.0
external_screening: 1
exit_by_tenure: 0.0
exit_by_performance: 0.0
