import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { readReferenceTable } from "../../../services/producer/files/reference-table.js";
import { scratchFolder } from "../../support/scratch-folder.js";

async function read(contents) {
  const path = join(scratchFolder(), "table");
  writeFileSync(path, contents);
  return Object.fromEntries(await readReferenceTable(path));
}

it.each([
  'prefix,group\n007,"Öl, Gas"\nB,\n',
  '007,"Öl, Gas"\r\n\r\nB,',
  "\ufeffMy sectors\r Group ;note; PREFIX\rÖl, Gas;x;007\r;;B\r",
  "sep=|\n007|Öl, Gas\nB|\n",
  Buffer.from("\ufeff007\tÖl, Gas\nB\t\n", "utf16le"),
  Buffer.from("\ufeff007\tÖl, Gas\nB\t\n", "utf16le").swap16(),
  '{\n "007": "Öl, Gas",\n "B": null\n}',
  '[{"prefix":"007","group":"Öl, Gas"},\n["B",""]]',
  '{"Prefix":"007","Group":"Öl, Gas"}\n\n{"prefix":"B","group":null}\n',
])("reads %j", async (contents) => {
  expect(await read(contents)).toEqual({ "007": "Öl, Gas", B: null });
});

it.each([
  ["A,x\nB\n", "line 2 has no group"],
  ["A,x\n,y\n", "line 2 has an empty prefix"],
  ["A,x\nA,y\n", 'line 2 gives the prefix "A" a second group'],
  ["A,Oil, Gas\n", "line 1 has more than 2 cells"],
  ['{"prefix":"A","group":"x"}\n{"prefix":"B"}', "line 2 has no group"],
  ['{"prefix":"A","group":"x"}\n{"prefix"', "line 2: "],
  ['{"A":{"b":1}}', "is not text"],
  ["prefix,group\n", "it has no prefixes"],
  [Buffer.from("A,Öl\n", "latin1"), "save it as CSV in UTF-8"],
])("refuses %j", async (contents, cause) => {
  await expect(read(contents)).rejects.toThrow(cause);
});
