"""Metrics that stand or fall together, for findings to name."""

DOMINANCE_METRICS = ("type1_share", "type2_share", "dominance_difference", "dominance_ratio")
INDEX_METRICS = (*DOMINANCE_METRICS, "inhibition_index")
MIXTURE_METRICS = (*INDEX_METRICS, "mixture_rms_error")
ROUTINE_METRICS = (
    "persistence",
    "f_m_ratio_mean",
    "f_amplitude_mean",
    "f_latency_min",
    "f_latency_mean",
    "chronodispersion",
)
F_WAVE_METRICS = (*MIXTURE_METRICS, *ROUTINE_METRICS)
