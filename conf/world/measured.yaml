# @package _global_
world: measured
luck: keyed
warm_up: auto
defaults:
  - override /strategy: status_quo
status_quo: measured
rating_reliability: 0.52
