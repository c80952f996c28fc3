"""A simulated bench: physics, and a dialect for each instrument. It never imports a driver."""
