/** The REPL's lines, kept between sessions. Sessions only append, so several can share the file. */

import { bestEffort, userFolder } from "./user-folders.ts";

export const HISTORY_SIZE = 1000;
const PRIVATE = { mode: 0o600 };

const fs = process.getBuiltinModule("node:fs");
const { dirname, join } = process.getBuiltinModule("node:path");

/** Empty if the user wants none. */
function historyFile(): string {
  return process.env.NEAP_HISTORY ?? join(userFolder("state"), "history");
}

/** The newest line first. */
export function readHistory(): string[] {
  const text = bestEffort(() => fs.readFileSync(historyFile(), "utf8")) ?? "";
  const lines = text.split("\n").filter((line) => line !== "");
  const kept = lines.slice(-HISTORY_SIZE);
  if (lines.length > 2 * HISTORY_SIZE) {
    bestEffort(() => fs.writeFileSync(historyFile(), `${kept.join("\n")}\n`, PRIVATE));
  }
  return kept.filter((line, index) => line !== kept[index - 1]).reverse();
}

export function appendHistory(line: string): void {
  bestEffort(() => {
    const file = historyFile();
    if (file === "" || line.trim() === "") return;
    fs.mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
    fs.appendFileSync(file, `${line}\n`, PRIVATE);
  });
}
