"""The contract between unit and host: summaries, topics, and how a summary is drawn.

The JSON and the topics are public (docs/mqtt.md). These Python modules are internal.
"""
