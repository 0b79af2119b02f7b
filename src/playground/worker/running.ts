/** Runs the editor's script in a sandbox, or lists its bytecode. */

import { decodeUtf8, encodeUtf8 } from "../../../lang/bytes.ts";
import { CompileError } from "../../../lang/compile-error.ts";
import { compile } from "../../../lang/compile.ts";
import { disassemble } from "../../../lang/disassemble.ts";
import { versionNamed } from "../../../stdlib/versions/index.ts";
import { LuaError, LuaSyntaxError } from "../../embed/errors.ts";
import { Lua } from "../../embed/lua.ts";
import { syntaxMessage } from "../../runtime/loading/chunks.ts";
import {
  type Jobs,
  MEMORY_LIMIT,
  OUTPUT_LIMIT,
  type Problem,
  type Program,
  SCRIPT_NAME,
} from "../protocol.ts";

/** A message for every line would keep the page too busy to answer a click on Stop. */
const SENDING_MS = 40;
const CUT_SHORT = "\n[cut short]\n";

const shortened = (text: string): string =>
  text.length > OUTPUT_LIMIT ? text.slice(0, OUTPUT_LIMIT) + CUT_SHORT : text;

function problemOf(error: LuaError): Problem {
  const { message, traceback, frames } = error;
  // An error at level 2 blames another line than the innermost frame's.
  const blamed = message.startsWith(`${SCRIPT_NAME}:`) && parseInt(message.split(":", 2)[1]);
  const line =
    error instanceof LuaSyntaxError
      ? error.line
      : blamed || frames.find(({ source }) => source === SCRIPT_NAME)?.line;
  return { message: shortened(message), traceback, line };
}

export async function runProgram(
  { source, version }: Program,
  show: (text: string) => void,
): ReturnType<Jobs["run"]> {
  let [output, shown] = ["", 0];
  const write = (text: string): void => {
    if (output.length <= OUTPUT_LIMIT) output = shortened(output + text);
  };
  const showRest = (): void => {
    if (shown < output.length) show(output.slice(shown));
    shown = output.length;
  };
  const lua = new Lua({ version, limits: { memory: MEMORY_LIMIT }, stdout: write, stderr: write });
  const timer = setInterval(showRest, SENDING_MS);
  const started = performance.now();
  try {
    await lua.runAsync(source, { name: SCRIPT_NAME, tables: "handle" });
    return { ms: performance.now() - started };
  } catch (error) {
    if (!(error instanceof LuaError)) throw error;
    return { ms: performance.now() - started, problem: problemOf(error) };
  } finally {
    clearInterval(timer);
    showRest();
    lua.close();
    showRest();
  }
}

export function disassembleProgram({ source, version }: Program): ReturnType<Jobs["disassemble"]> {
  try {
    const main = compile(encodeUtf8(source), { syntax: versionNamed(version).syntax });
    return { listing: shortened(decodeUtf8(disassemble(main, SCRIPT_NAME))) };
  } catch (error) {
    if (!(error instanceof CompileError)) throw error;
    const message = decodeUtf8(syntaxMessage(error, `@${SCRIPT_NAME}`));
    return { listing: "", problem: { message: shortened(message), line: error.line } };
  }
}
