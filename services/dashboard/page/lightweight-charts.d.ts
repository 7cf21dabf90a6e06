// The dashboard serves the library under this name (see ../page-files.ts), so the page needs no bundler.
export * from "lightweight-charts";
