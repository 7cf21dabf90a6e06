import { readdirSync, readFileSync } from "node:fs";
import { type Feed, parseFeed } from "./feed.js";

const FOLDER = new URL("known/", import.meta.url);
let feeds: Feed[] | undefined;

export const FEED_NAMES = readdirSync(FOLDER)
  .map((file) => file.replace(/\.json$/, ""))
  .sort();

export function knownFeeds(): readonly Feed[] {
  return (feeds ??= FEED_NAMES.map((name) => parseFeed(name, readFileSync(new URL(`${name}.json`, FOLDER), "utf8"))));
}

export function knownFeed(name: string): Feed | undefined {
  return knownFeeds()[FEED_NAMES.indexOf(name)];
}
