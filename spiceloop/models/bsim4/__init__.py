"""BSIM4.8, built into ngspice."""
