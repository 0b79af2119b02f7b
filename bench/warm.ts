/** Timing a program once it is warm: on its third run in one VM, in the same way for every engine. */
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Program } from "./programs.ts";

const FOLDER = "node_modules/.cache/neap/warm";
/** A line that the program prints before and after the timed run. The runner reads its clock as each arrives. */
export const LAP_MARK = "-- lap --";

export function warmed(program: Program): Program {
  const file = join(FOLDER, `${program.name}.lua`);
  const lap = `print "${LAP_MARK}" io.stdout:flush()`;
  const runs = `program(...) program(...) ${lap} program(...) ${lap}`;
  mkdirSync(FOLDER, { recursive: true });
  writeFileSync(file, `local function program(...) ${readFileSync(program.file)}\nend ${runs}`);
  return { ...program, file };
}
