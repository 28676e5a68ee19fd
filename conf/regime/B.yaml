# Transferable skills: the work changes gradually from level to level.
# One weight per level, lowest first. Skills are drawn in the order listed.
name: B
weights:
  tech:       [0.9, 0.8, 0.65, 0.4, 0.2]
  management: [0.0, 0.1, 0.15, 0.2, 0.4]
  soft:       [0.1, 0.1, 0.1,  0.2, 0.1]
  compliance: [0.0, 0.0, 0.1,  0.2, 0.3]
