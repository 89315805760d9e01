"""What people write for yes and no, folded."""

YES = {*["1", "1.0", "x", "y", "yes", "true", "t", "ja", "oui", "wahr", "vrai", "si", "✓", "✔"]}
NO = {"", *["0", "0.0", "n", "no", "false", "f", "-", "nein", "nee", "non", "falsch", "faux"]}
ALWAYS = {"24/7", "24h", "24 h", "24 hours", "open 24 hours", "all day", "always", "open"}
ALWAYS |= {"any", "anytime", "any time", "any day", "all", "-", "n/a"}
NEVER = {"closed", "off", "never", "geschlossen"}
