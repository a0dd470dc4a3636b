"""What readers say of a file that may not be whole."""

from evoka.findings import Finding

COPY_AGAIN = "Copy or export it again, if the original is whole."


def events_beyond_the_end(count: int) -> Finding:
    text = f"Events beyond the file's samples were dropped: {count}. It may have been cut short."
    return Finding("events-dropped", text, COPY_AGAIN)
