question: Which of the paper's rankings hold over 30 seeds?
sweep: paper
seeds: 30
