# Two levers under one condition: which tolerance and which blend, at each rate of turnover?
grid:
  strategy: hybrid
  tau: [0.03, 0.05, 0.07]
  alpha: [0.5, 0.7, 0.9]
  attrition_scale: [0.25, 0.5, 1, 2, 4]
