import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./cli.ts";

/** The text of each of the product's TypeScript files, by its path from the root. */
export const SOURCE_FILES = new Map(
  ["lang", "src", "stdlib"].flatMap((folder) =>
    readdirSync(join(ROOT, folder), { recursive: true, encoding: "utf8" })
      .filter((name) => name.endsWith(".ts"))
      .map((name) => [join(folder, name), readFileSync(join(ROOT, folder, name), "utf8")] as const),
  ),
);
