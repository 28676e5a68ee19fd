# Slower and faster turnover at every level.
grid:
  attrition_scale: [0.25, 0.5, 1, 2, 4]
