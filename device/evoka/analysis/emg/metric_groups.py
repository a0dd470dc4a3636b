"""The metrics that a finding discredits together, since they are derived from one another."""

RAPID_ARV = ("rapid_arv*",)
RAPID_MFCV = ("rapid_mfcv*",)
ARV = ("arv*", *RAPID_ARV)
MDF = ("mdf*", "rapid_mdf*")
MFCV = ("mfcv", "mfcv_slope*", *RAPID_MFCV)
# What rests on the maximal contraction's level.
MAXIMAL_ARV = ("arv*", "rapid_arv_ratio", "rapid_arv_per_force")
MAXIMAL_FORCE = ("force", "rapid_force_ratio", "rapid_arv_per_force")
MAXIMAL = (*MAXIMAL_ARV, *MAXIMAL_FORCE, "mdf*", "mfcv", "mfcv_slope*", "rapid_*_ratio")
# What scales with the voltage's unit. Ratios and relative slopes do not.
VOLTAGES = ("arv", "arv_slope", "rapid_arv", "unit_*_strength")
MOTOR_UNIT_MODEL = ("unit_*_depth", "unit_*_strength", "unit_*_velocity")
