# Reverse a promotion that lowers performance by tau or more, and refill the seat.
name: demotion
