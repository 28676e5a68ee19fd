# Longest tenure.
name: seniority
