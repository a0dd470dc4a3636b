"""The front of the unit: buttons, display, lights and buzzer."""
