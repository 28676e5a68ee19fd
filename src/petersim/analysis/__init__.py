"""What the runs mean, and how sure that is."""
