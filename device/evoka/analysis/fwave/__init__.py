"""The F-wave method of JP 2020-199249 A. docs/exams/fwave.md describes it and our choices."""
