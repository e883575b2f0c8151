"""What can be tuned in snapping."""

from dataclasses import dataclass

from mptviz.core.settings import Settings, setting


@dataclass(frozen=True, kw_only=True)
class SnapSettings(Settings):
    """For odometry. A length fits if it is within either length threshold. The first four defaults are the paper's."""

    length_share: float = setting(
        0.25,
        "Relative length threshold",
        "",
        0,
        2,
        "Higher lets long segments fit corridors of more different lengths.",
    )
    length_m: float = setting(
        5.0, "Absolute length threshold", "m", 0, 100, "Higher lets short segments fit corridors of more lengths."
    )
    angle_rad: float = setting(0.8, "Angle threshold", "rad", 0, 3.15, "Higher lets a turn fit more different corners.")
    turn_rad: float = setting(
        0.4,
        "Smallest turn",
        "rad",
        0.01,
        1.2,
        "Higher takes more bends, in path and map alike, as straight.",
        rare=True,
    )
    sway_m: float = setting(
        1.2, "Sway", "m", 0.05, 50, "Higher ignores wider swerves when the path is cut into segments.", rare=True
    )
    narrowest_m: float = setting(
        0.8, "Narrowest passage", "m", 0.3, 20, "Higher proposes no intersection beyond narrow doors.", rare=True
    )


@dataclass(frozen=True, kw_only=True)
class MatchSettings(Settings):
    """For GPS."""

    street_sd_m: float = setting(
        5.0, "Street width and map error", "m", 1, 50, "Higher matches positions that are further from a street's line."
    )
    longest_gap_s: float = setting(
        120.0, "Longest gap bridged", "s", 5, 3600, "Higher guesses the route across longer silences."
    )
