/** Case, dashes and underscores do not count. */
const bare = (name: string): string => name.toLowerCase().replace(/[-_]/g, "");

/** The known name that the fewest edits turn `name` into, if it takes no more than `most`. */
export function nearestName(name: string, known: Iterable<string>, most: number): string | undefined {
  let nearest: string | undefined;
  for (const each of known) {
    const edits = editsBetween(bare(name), bare(each));
    if (edits <= most) [nearest, most] = [each, edits - 1];
  }
  return nearest;
}

/** An edit adds, removes or replaces a letter, or swaps two neighbours. */
function editsBetween(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    const row = (rows[i] = [i]);
    for (let j = 1; j <= b.length; j++) {
      row[j] = Math.min(row[j - 1] + 1, rows[i - 1][j] + 1, rows[i - 1][j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1));
      if (a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1]) row[j] = Math.min(row[j], rows[i - 2][j - 2] + 1);
    }
  }
  return rows[a.length][b.length];
}
