"""From a role's methods down to bytes: the clock, transports, links and the roles of drivers."""
