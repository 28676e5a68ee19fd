question: Which demotion tolerance is best, and what may a demotion cost before it stops paying?
seeds: 20
sweep:
  grid:
    regime: [A, B]
  cases:
    - {policy: none}
    - {policy: demotion, tau: 0.0}
    - {policy: demotion, tau: 0.01}
    - {policy: demotion, tau: 0.03}
    - {policy: demotion, tau: 0.05}
    - {policy: demotion, tau: 0.07}
    - {policy: demotion, tau: 0.1}
    - {policy: demotion, tau: 0.15}
    - {policy: demotion, tau: 0.2}
    - {policy: demotion, tau: 0.3}
