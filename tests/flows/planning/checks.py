"""Checks on stored plans that use nothing but their rows."""


def worst_imbalance_m3(schedule):
    coming = schedule[["natural_inflow_m3s", "arriving_m3s", "pumped_in_m3s"]].sum(axis=1)
    going = schedule[["turbined_m3s", "spilled_m3s", "ecological_m3s", "pumped_out_m3s"]].sum(
        axis=1
    )
    gain_m3 = schedule["volume_end_m3"] - schedule["volume_start_m3"]
    return (gain_m3 - (coming - going) * schedule["minutes"] * 60).abs().max(skipna=False)
