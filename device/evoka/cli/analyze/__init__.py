"""`evoka analyze`: one command an exam, and the batch run that they share."""
