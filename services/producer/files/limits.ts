const MIB = 1024 * 1024;

/** How many rows are searched for the header, and examined to work out the columns. */
export const HEAD_ROWS = 200;
export const MAX_COLUMNS = 16_384;
export const MAX_FOOTER_ROWS = 20;
/** How many rows of a pipe may wait for a later row to show the date order or the decimal mark. */
export const MAX_WAITING_ROWS = 50_000;
export const MAX_WAITING_CHARS = 16 * MIB;
/** A compressed file may unpack to this many times its size, or to `MIN_UNPACKED_BYTES` if that is more. */
export const MAX_EXPANSION = 200;
export const MIN_UNPACKED_BYTES = 256 * MIB;
export const MAX_PACKING_DEPTH = 3;
export const MAX_ARCHIVE_MEMBERS = 10_000;
/** A zip or Parquet file has its index at the end, so one that cannot be read in place must be held in memory. */
export const MAX_HELD_ARCHIVE_BYTES = 64 * MIB;
/** The limit for a workbook's shared texts, styles and list of sheets, which are held in memory. */
export const MAX_WORKBOOK_INDEX_BYTES = 128 * MIB;
/** The limits for a row group of Parquet, which is held in memory. */
export const MAX_GROUP_BYTES = 1024 * MIB;
export const MAX_GROUP_VALUES = 50_000_000;
export const MAX_BODY_UNPACKED_BYTES = 64 * MIB;
export const MAX_BODY_ROWS = 500_000;
