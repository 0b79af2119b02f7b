/** What the lab writes for the user. */

import { writeFileSync } from "node:fs";
import { excerpt } from "./format.ts";
import { tryTo } from "./options.ts";

const CLEAR_LINE = "\r\x1b[K";

let printed = Promise.resolve();

function ignoreClosedPipe(): void {}

/** Separates paragraphs with blank lines, and leaves out the empty ones. */
export function print(...paragraphs: string[]): void {
  process.stdout.off("error", ignoreClosedPipe).on("error", ignoreClosedPipe);
  const text = `${paragraphs.filter(Boolean).join("\n\n")}\n`;
  printed = new Promise((resolve) => process.stdout.write(text, () => resolve()));
}

/** Waits for what `print` has queued, so that the process may exit. */
export function drain(): Promise<void> {
  return printed;
}

export function complain(message: string): void {
  process.stderr.write(`neap: ${message}\n`);
}

/** Replaces the last such line. Only a terminal gets any. */
export function showProgress(text: string): void {
  const { stderr } = process;
  if (stderr.isTTY) stderr.write(CLEAR_LINE + excerpt(text, (stderr.columns || 80) - 1));
}

export function save(file: string, text: string): void {
  tryTo(`write ${file}`, () => writeFileSync(file, text));
}

export function saveJson(file: string, value: object): void {
  save(file, `${JSON.stringify(value, null, 2)}\n`);
}
