# Train, then demote those who still drop by tau or more.
name: both
