/** What the lab writes for the user. */

import { writeFileSync } from "node:fs";
import { excerpt } from "./format.ts";
import { tryTo } from "./options.ts";

const CLEAR_LINE = "\r\x1b[K";

let written: Promise<unknown> = Promise.resolve();

function ignoreClosedPipe(): void {}

function write(stream: NodeJS.WriteStream, text: string): void {
  stream.off("error", ignoreClosedPipe).on("error", ignoreClosedPipe);
  written = Promise.all([written, new Promise((resolve) => stream.write(text, resolve))]);
}

/** Separates paragraphs with blank lines, and leaves out the empty ones. */
export function print(...paragraphs: string[]): void {
  write(process.stdout, `${paragraphs.filter(Boolean).join("\n\n")}\n`);
}

/** Waits for what is queued, so that the process may exit. */
export function drain(): Promise<unknown> {
  return written;
}

export function complain(message: string): void {
  process.stderr.write(`neap: ${message}\n`);
}

/** For what a script wrote to its standard error. */
export function passOnErrors(text: string): void {
  if (text === "") return;
  showProgress("");
  write(process.stderr, text.endsWith("\n") ? text : `${text}\n`);
}

let showsProgress = true;

/** For a process whose standard error belongs to another program. */
export function hideProgress(): void {
  showsProgress = false;
}

/** Replaces the last such line. Only a terminal gets any. */
export function showProgress(text: string): void {
  if (!showsProgress) return;
  const { stderr } = process;
  if (stderr.isTTY) stderr.write(CLEAR_LINE + excerpt(text, (stderr.columns || 80) - 1));
}

export function save(file: string, text: string): void {
  tryTo(`write ${file}`, () => writeFileSync(file, text));
}

export function saveJson(file: string, value: object): void {
  save(file, `${JSON.stringify(value, null, 2)}\n`);
}
