#!/usr/bin/env node
import { CommanderError } from "commander";
import { Failure } from "../../shared/process/errors.js";
import { say } from "./display/output.js";
import { createProgram } from "./program.js";

// It is not an error when a reader such as `head` closes the pipe early.
process.stdout.on("error", (error: NodeJS.ErrnoException) => process.exit(error.code === "EPIPE" ? 0 : report(error)));

function report(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  if (error instanceof Error && error.name === "AbortError") return 0;
  say(`pricestream: ${error instanceof Failure ? error.message : String((error as Error).stack ?? error)}`);
  return error instanceof Failure ? error.exitCode : 1;
}

const exitCode = await createProgram()
  .parseAsync()
  .then(() => 0, report);
// Writes to a pipe can be asynchronous. Wait for them, or exiting would cut off the output.
await Promise.all([process.stdout, process.stderr].map((stream) => new Promise((done) => stream.write("", done))));
process.exit(exitCode);
