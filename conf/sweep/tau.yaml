# The tolerance of selective demotion.
grid:
  tau: [0.01, 0.03, 0.05, 0.07, 0.1, 0.15, 0.2]
