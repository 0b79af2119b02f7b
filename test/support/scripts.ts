/** The Lua programs in test/scripts, with the output that their `-->` comments expect. */

import { readdirSync, readFileSync } from "node:fs";

/** Tabs count as a space, and blanks at the end of a line do not count. */
export function linesOf(output: string): string[] {
  const lines = output === "" ? [] : output.replace(/\n$/, "").split("\n");
  return lines.map((line) => line.replaceAll("\t", " ").trimEnd());
}

export const scriptsIn = (folder: URL) =>
  readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(".lua"))
    .sort()
    .map((name) => {
      const source = readFileSync(new URL(name, folder));
      const text = source.toString();
      return {
        name,
        source,
        expected: linesOf([...text.matchAll(/--> ?(.*)/g)].map(([, line]) => `${line}\n`).join("")),
        isHot: /^hot[\\/]/.test(name),
        isHeavy: /^-- heavy/m.test(text),
        suitsInstalledLua: !/^-- (since: 5\.4\.8|neap only)/m.test(text),
      };
    });

export const SCRIPTS = scriptsIn(new URL("../scripts/", import.meta.url));
