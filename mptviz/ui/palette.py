"""One meaning, one colour, on every page. Okabe and Ito's colour-blind-safe hues, legible on light and dark."""

from mptviz.core.segments import STOP, TRAVEL, UNKNOWN

BLUE, ORANGE, GREEN, PURPLE, VERMILION, SKY = "#1F7BBF", "#E69F00", "#009E73", "#CC79A7", "#D55E00", "#56B4E9"
GREY = "#8A8F98"
STATE_COLOURS = {STOP: BLUE, TRAVEL: ORANGE, UNKNOWN: GREY}
FIX, TRACK, OUTLIER, DISAGREEMENT = GREY, GREEN, VERMILION, PURPLE
TURN = PURPLE
SERIES = (BLUE, ORANGE, GREEN, PURPLE, VERMILION, SKY)


def rgba(colour: str, opacity: float = 1.0) -> list[int]:
    """For deck.gl."""
    return [*bytes.fromhex(colour[1:]), round(255 * opacity)]


def faded(colour: str, opacity: float) -> str:
    """For Plotly."""
    return "rgba({},{},{},{})".format(*rgba(colour)[:3], opacity)
