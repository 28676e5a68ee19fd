"""A mechanism and a metric of one's own. docs/custom-rules.md explains them."""


class Burnout:
    """Everyone yields a share less than they could."""

    def __init__(self, loss=0.1):
        self.loss = loss

    def output(self, org, ids, performance):
        return performance * (1 - self.loss)


def top_performance(org):
    return org.performance(org.roster(org.n_levels)).mean()
