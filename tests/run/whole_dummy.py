"""Overrides that give the example every other channel of a dummy, on two more T7s."""

_SENSORS = {  # each role's unit, and as many of it to the volt
    **{f"pelvis_{axis}": ("g", 20) for axis in "xyz"},
    **{f"head_rate_{axis}": ("deg/s", 800) for axis in "xyz"},
    "neck_fx": ("N", 500),
    "neck_fz": ("kN", 0.5),
    "neck_my": ("Nm", 10),
    "chest_deflection": ("mm", 8),
    "femur_left": ("N", 500),
    "femur_right": ("N", 500),
    "abdomen_left": ("bar", 0.5),
    "abdomen_right": ("kPa", 50),
}
_DEVICES = ("daq3", "daq4")

WHOLE_DUMMY = {
    **{f"devices.{name}": {"driver": "labjack-t7", "rate_hz": 10_000} for name in _DEVICES},
    **{
        f"channels.sync_{name}": {"role": "sync", "device": name, "port": "AIN7", "unit": "V"}
        for name in _DEVICES
    },
    **{
        f"channels.{role}": {
            "role": role,
            "device": _DEVICES[place // 7],
            "port": f"AIN{place % 7}",
            "unit": unit,
            "scale": scale,
            "range": 10 * scale,
            "max_zero": scale / 10,
            "max_noise": scale / 50,
        }
        for place, (role, (unit, scale)) in enumerate(_SENSORS.items())
    },
}
