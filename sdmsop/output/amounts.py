"""Costs and times of day as people read them. `unit` is that of the costs, or None."""

import math

from sdmsop.model.days import day_name
from sdmsop.model.units import SECONDS
from sdmsop.output.text import figure, plain


def span(value: float, unit: str | None) -> str:
    if unit is None or unit not in SECONDS:
        return f"{figure(value)} {unit}" if unit else figure(value)
    seconds = round(value * SECONDS[unit])
    if seconds % 60 and seconds < 600:
        return f"{seconds // 60}min {seconds % 60}s".removeprefix("0min ")
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours}h {minutes:02}min".removesuffix(" 00min") if hours else f"{minutes}min"


def amount(value: float, unit: str | None) -> str:
    """`span`, with all that could tell it from a limit."""
    if unit is None or unit not in SECONDS:
        return str(plain(value))
    minutes, seconds = divmod(round(value * SECONDS[unit]), 60)
    return span(minutes, "min") + f" {seconds}s" * bool(seconds)


def clock(
    value: float, unit: str | None, first_day: str | None = None, exactly: bool = False
) -> str:
    """With a `first_day`, it names the day. `exactly` adds the seconds, if there are any."""
    if unit is None or unit not in SECONDS or math.isinf(value):
        return f"{value:.15g}" if exactly else figure(value)
    seconds = round(value * SECONDS[unit]) if exactly else 60 * round(value * SECONDS[unit] / 60)
    days, seconds = divmod(seconds, 86400)
    time = f"{seconds // 3600}:{seconds // 60 % 60:02}" + f":{seconds % 60:02}" * bool(seconds % 60)
    if first_day:
        return f"{day_name(first_day, days)} {time}"
    return time + f" {days:+}d" * bool(days)
