# A firm's own rule: a better rating raises the odds, by promotion_by_rating.
name: measured
