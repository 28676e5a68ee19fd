"""What `decide` weighs: the options, the uncertain inputs, and each option's gain in money.

- `options/` has what a firm could do. Each option gives its run keys and its own cost.
- `ranges.py` and `ranges.yaml` have the uncertain inputs, and `evidence.py` what records show.
- `world.py` makes a firm of each draw of the inputs.
- `costs_and_gains.py` adds up an option's costs and gains, and discounts them.
- `value_of_information.py` picks the advice, and finds the EVPPI of each input.

`designs/decision.py` has the runs computed, and `views/brief/` puts the result into words.
"""
