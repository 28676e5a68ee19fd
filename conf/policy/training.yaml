# Train everyone who was just promoted.
name: training
