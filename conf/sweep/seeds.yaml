# How much of a result is luck?
grid:
  seeds: 20
