"""Many runs: planning, computing and storing them."""
