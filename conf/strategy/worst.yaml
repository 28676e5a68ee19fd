# Lowest performance, after Pluchino, Rapisarda and Garofalo.
name: worst
