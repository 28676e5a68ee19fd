# No mitigation.
name: none
