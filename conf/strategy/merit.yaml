# Highest performance in the current role.
name: merit
