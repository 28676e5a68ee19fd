# High mismatch: the work turns sharply from technical to managerial.
# One weight per level, lowest first. Skills are drawn in the order listed.
name: A
weights:
  tech:       [0.9, 0.5, 0.0, 0.0, 0.0]
  management: [0.0, 0.3, 0.5, 0.7, 0.8]
  soft:       [0.1, 0.2, 0.2, 0.2, 0.1]
  compliance: [0.0, 0.0, 0.3, 0.1, 0.1]
