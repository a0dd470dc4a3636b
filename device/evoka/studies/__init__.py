"""The muscle simulator joined to files, figures and the exam: scenarios and the studies."""
