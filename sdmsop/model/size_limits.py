"""The sizes past which input is refused. `docs/formats.md` states them."""

MAX_NODES = 1_000_000
MAX_MATRIX_NODES = 15_000
MAX_TRAVELERS = 1_000
MAX_LOADS = 16  # kinds, which the kernels have room for
# Of a file, and of what it unpacks to.
MAX_BYTES = 2 << 30
# Real instances pack at most 30 to 1 or so, and a matrix of one repeated value about 1,000 to 1.
# So past this many bytes, data may not unpack to more than MAX_PACKING_RATIO times its size.
FREE_UNPACKED_BYTES = 96 << 20
MAX_PACKING_RATIO = 100
# Of JSON and of XML.
MAX_NESTING = 16
# In the rectangle of a mostly empty sheet.
MAX_SHEET_CELLS = 20_000_000
# Of any coordinate, finite cost, profit or budget: sums and squares stay finite.
MAX_MAGNITUDE = 1e30
