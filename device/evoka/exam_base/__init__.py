"""What an exam declares itself with, and what all exams share."""
