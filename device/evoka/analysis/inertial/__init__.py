"""What the exams share to make one movement of a motion sensor's three axes."""
