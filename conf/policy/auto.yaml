# No mitigation until tau is given, and then selective demotion.
name: auto
