"""The sizes past which a file is refused. docs/meter-data.md lists them."""

MIB = 1 << 20

MAX_EXPANSION = 200
"""How many times its own size a compressed file may unpack to, once past FREE_EXPANSION."""
FREE_EXPANSION = 64 * MIB
MAX_UNPACKED_BYTES = 64 << 30
MAX_ARCHIVE_DEPTH = 2
MAX_ARCHIVE_FILES = 20_000

MAX_LINE_LENGTH = MIB
MAX_EMPTY_LINES = 2_000_000
MAX_COLUMNS = 1_000
MAX_HEADING_ROWS = 100
"""How far down the header may be."""
MAX_TABLE_ROWS = 2_000_000

MAX_JSON_BYTES = 64 * MIB
MAX_WORKBOOK_BYTES = 512 * MIB
"""Unpacked."""
MAX_WORKBOOK_CELLS = 12_000_000
MAX_PARQUET_TEXT = 2_000
"""Bytes in one cell."""
MAX_XML_DEPTH = 32
MAX_XML_ENTRIES = 1_000_000

MAX_METER_ROWS = 4_000_000_000
MAX_ACCOUNTS = 2_000_000
MAX_GROUP_READS = 12_000_000
"""For each 16 accounts, which are checked together in memory."""

MAX_PROBLEMS = 50
"""A meter file is read no further once it has shown this many."""
