# A lottery.
name: random
