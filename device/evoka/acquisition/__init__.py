"""What is wired to the Pi, and the C that watches STOP, makes pulses and samples the ADCs."""
