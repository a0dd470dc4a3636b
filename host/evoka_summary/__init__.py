"""The contract between unit and host: summaries, topics, and how a summary is drawn.

The JSON and the topics are public (docs/reference/mqtt.md). These Python modules are internal.
"""

__version__ = "0.2.0"  # of the whole product, and here so that a lone host has it too
