// The address holds the key and the interval, so that a reload, a bookmark and the back button keep them.

export const chosen = (name: "key" | "interval"): string | null =>
  new URLSearchParams(location.hash.slice(1)).get(name);

export function linkTo(key: string | null, interval?: string | null): string {
  return `#${new URLSearchParams({ ...(key && { key }), ...(interval && { interval }) })}`;
}
