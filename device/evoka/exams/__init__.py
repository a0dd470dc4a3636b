"""Each exam from recording to summary, and what is done with summaries of any exam."""
