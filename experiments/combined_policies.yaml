question: Do training and demotion add up, and does the strategy still matter once they are in place?
sweep: full
seeds: 20
