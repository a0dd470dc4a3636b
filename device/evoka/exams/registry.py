from evoka.exams.scoring import apply_reference


def score(summary, file):
    summary = apply_reference(summary, file)
    if summary.exam == "tapping":
        from evoka.exams.tapping.scores import extend_scores

        return extend_scores(summary, file.reference)
    return summary


def similarity(before, after):
    from evoka.exams.fwave.summary import fwave_similarity

    return fwave_similarity(before, after) if before.exam == "fwave" else {}
