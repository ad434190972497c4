"""Colours and marks that the page and the printed strip share."""

COLOURS = {
    "ink": "#17212b",
    "muted": "#66727f",
    "rule": "#e4e8ec",
    "accent": "#1766b5",
    "paper": "#fffcfb",
    "minor": "#f9e2df",
    "major": "#eeb4ae",
    "N": "#3d4a57",
    "S": "#2f9e44",
    "V": "#c8102e",
    "Q": "#8a63c7",
    "?": "#98a2ad",
    "P": "#1766b5",
    "QRS": "#d9730d",
    "T": "#12876a",
}

WAVES = {
    "P": {"bounds": ["p_on", "p_off"], "peaks": ["p_peak"]},
    "QRS": {"bounds": ["qrs_on", "qrs_off"], "peaks": ["q_peak", "sample", "s_peak"]},
    "T": {"bounds": ["t_on", "t_off"], "peaks": ["t_peak"]},
}

EPISODES = {
    "st_elevation": {"title": "ST elevation", "unit": "µV", "colour": "#d9730d"},
    "st_depression": {"title": "ST depression", "unit": "µV", "colour": "#b08800"},
    "st_high": {"title": "ST level high", "unit": "µV", "colour": "#e8590c"},
    "st_low": {"title": "ST level low", "unit": "µV", "colour": "#5c940d"},
    "no_signal": {"title": "No signal", "unit": "", "colour": "#66727f"},
    "asystole": {"title": "Asystole", "unit": "", "colour": "#17212b"},
    "bradycardia": {"title": "Bradycardia", "unit": "/min", "colour": "#1766b5"},
    "tachycardia": {"title": "Tachycardia", "unit": "/min", "colour": "#8a63c7"},
    "v_run": {"title": "Ventricular run", "unit": "beats", "colour": "#c8102e"},
    "noise": {"title": "Noise", "unit": "", "colour": "#7a6a58"},
    "atrial_fibrillation": {"title": "Atrial fibrillation", "unit": "", "colour": "#0e8a9e"},
    "ventricular_fibrillation": {
        "title": "Ventricular fibrillation",
        "unit": "",
        "colour": "#8e0b6b",
    },
}


def clock(seconds: float) -> str:
    """A time as ``m:ss`` or ``h:mm:ss``."""
    minutes, rest = divmod(round(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    return f"{hours}:{minutes:02}:{rest:02}" if hours else f"{minutes}:{rest:02}"
