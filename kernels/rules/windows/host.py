"""Time windows on the host, which needs to know only that the order of stops matters."""

from sdmsop.kernels.rules.rule import Rule


class Windows(Rule):
    name, flag = "windows", "timed"
    is_ordered = True
