"""Register maps for the modbus I/O driver, each laid out in another way."""

# From the WAGO 750-352's manual, so that the simulated coupler is a witness that knows nothing of maps.
WAGO = {
    "transport": "tcp",
    "first_read_back": 512,
    "watchdog": {
        "timeout": {"address": 0x1000, "unit_s": 0.1},
        "start": [
            {"function": 6, "address": 0x1001, "value": 8},
            {"function": 6, "address": 0x1003, "value": 0},
            {"function": 6, "address": 0x1003, "value": 1},
        ],
        "stop": [{"function": 6, "address": 0x1008, "value": 0xAA55}],
        "feed": {"function": 4, "address": 0x1006},
        "running": {"address": 0x1006, "value": 1},
        "tripped": {"address": 0x1006, "value": 2},
        "trip_exception": 4,
    },
}

COILS = {
    "transport": "rtu",
    "baud": 115200,
    "timeout_s": 2.0,
    "unit_id": 7,
    "input_function": 1,
    "first_input": 32,
    "watchdog": {
        "timeout": {"address": 488, "unit_s": 0.1},
        "start": [{"function": 5, "address": 260, "value": 1}],
        "stop": [{"function": 5, "address": 260, "value": 0}, {"function": 15, "address": 269, "value": 1}],
        "feed": {"function": 6, "address": 491, "value": 0},
        "running": {"function": 1, "address": 260},
        "tripped": {"function": 1, "address": 269},
    },
}

REGISTERS = {
    "transport": "tcp",
    "input_function": 4,
    "output_function": 16,
    "first_output": 0x800,
    "watchdog": {
        "timeout": {"function": 16, "address": 0x1120, "unit_s": 0.001},
        "stop": [
            {"function": 6, "address": 0x1121, "value": 0xBECF},
            {"function": 6, "address": 0x1120, "value": 0},
        ],
        "feed": {"function": 16, "address": 0x1122, "value": 1},
        "running": {"address": 0x1120},
        "tripped": {"address": 0x100C, "mask": 0x8000},
    },
}
