/** The value of the longest key of `table` that `text` starts with. */
export function longestPrefix(table: ReadonlyMap<string, string>, text: string): string | undefined {
  for (let length = text.length; length >= 0; length--) {
    const value = table.get(text.slice(0, length));
    if (value !== undefined) return value;
  }
  return undefined;
}
