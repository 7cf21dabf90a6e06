import { posix } from "node:path";
import { Failure } from "../../../../shared/process/errors.js";
import { MAX_WORKBOOK_INDEX_BYTES } from "../limits.js";
import type { Archive } from "../sources/zip.js";
import { readXml, type XmlListener } from "./xml.js";

export interface Sheet {
  readonly title: string;
  readonly hidden: boolean;
  chunks(): AsyncIterable<Buffer>;
}

/** A workbook's list of sheets, and the shared data that the sheets refer to. */
export interface WorkbookIndex {
  readonly sheets: readonly Sheet[];
  readonly texts: readonly string[];
  /** For each style, whether it shows a number as a date or a time. */
  readonly dateStyles: readonly boolean[];
  readonly countsFrom1904: boolean;
}

/** Whether the id is that of a built-in date or time format, including the East Asian ones. */
const isDateFormatId = (id: number): boolean =>
  [
    [14, 22],
    [27, 36],
    [45, 47],
    [50, 58],
  ].some(([low, high]) => id >= low && id <= high);

export function unescapeText(text: string): string {
  return text.replace(/_x([\dA-F]{4})_/g, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));
}

export async function readWorkbookIndex(name: string, archive: Archive): Promise<WorkbookIndex> {
  let heldBytes = 0;
  async function read(path: string | undefined, listener: XmlListener): Promise<void> {
    const open = archive.get(path ?? "");
    for await (const bytes of open ? readXml(name, open(), listener) : []) {
      if ((heldBytes += bytes) > MAX_WORKBOOK_INDEX_BYTES) {
        throw new Failure(`${name} has over ${MAX_WORKBOOK_INDEX_BYTES} bytes of texts and styles: save it as CSV`);
      }
    }
  }

  /** The path of each file in the workbook, under its relationship id and under the last word of its type. */
  const paths = new Map<string | undefined, string>();
  await read("xl/_rels/workbook.xml.rels", {
    open(_, { Id, Type = "", Target }) {
      if (Target) for (const key of [Id, posix.basename(Type)]) paths.set(key, posix.resolve("/xl", Target).slice(1));
    },
  });

  const sheets: Sheet[] = [];
  let countsFrom1904 = false;
  await read("xl/workbook.xml", {
    open(tag, attributes) {
      if (tag === "workbookPr") countsFrom1904 ||= /^(?:1|true)$/.test(attributes.date1904 ?? "");
      if (tag !== "sheet") return;
      const id = Object.entries(attributes).find(([key]) => key.endsWith(":id"))?.[1];
      const chunks = archive.get(paths.get(id) ?? "");
      if (chunks) sheets.push({ title: attributes.name ?? "", hidden: /hidden/i.test(attributes.state ?? ""), chunks });
    },
  });

  const formats = new Map<string | undefined, string>();
  const dateStyles: boolean[] = [];
  let inCellStyles = false;
  await read(paths.get("styles") ?? "xl/styles.xml", {
    open(tag, { numFmtId, formatCode = "" }) {
      if (tag === "numFmt" && !inCellStyles)
        formats.set(numFmtId, formatCode.replace(/"[^"]*"|\[[^\]]*\]|[\\_*]./g, ""));
      inCellStyles ||= tag === "cellXfs";
      if (tag !== "xf" || !inCellStyles) return;
      const format = formats.get(numFmtId);
      dateStyles.push(
        format === undefined
          ? isDateFormatId(Number(numFmtId))
          : /[dmyhs]/i.test(format) && !/^(?:general|standard)/i.test(format),
      );
    },
    close: (tag) => void (inCellStyles &&= tag !== "cellXfs"),
  });

  const texts: string[] = [];
  let [parts, inPronunciation] = [[] as string[], false];
  await read(paths.get("sharedStrings") ?? "xl/sharedStrings.xml", {
    open: (tag) => void (inPronunciation ||= tag === "rPh"),
    close(tag, text) {
      if (tag === "rPh") inPronunciation = false;
      else if (tag === "t" && !inPronunciation) parts.push(text);
      else if (tag === "si") {
        texts.push(unescapeText(parts.join("")));
        parts = [];
      }
    },
  });
  return { sheets, texts, dateStyles, countsFrom1904 };
}
