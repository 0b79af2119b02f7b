import { spawnSync } from "node:child_process";
import { CompileError } from "../../lang/compile-error.ts";
import { compile } from "../../lang/compile.ts";
import { disassemble } from "../../lang/disassemble.ts";
import { dump } from "../../lang/dump.ts";
import { instructionAt, instructionCount } from "../../lang/prototype.ts";
import type { Instruction, Prototype } from "../../lang/prototype.ts";
import { verify } from "./verify.ts";

export const hasLua = spawnSync("lua5.4", ["-v"]).status === 0;

export function compiled(source: string): Prototype {
  const prototype = compile(source);
  verify(prototype);
  return prototype;
}

export function failure(source: string): CompileError {
  try {
    compile(source);
  } catch (error) {
    if (error instanceof CompileError) return error;
    throw error;
  }
  throw new Error("it compiled");
}

export function instructions(prototype: Prototype): Instruction[] {
  return Array.from({ length: instructionCount(prototype) }, (_, i) => instructionAt(prototype, i));
}

/** The listing of `function(a, b, c) body end`, without its final return. */
export function listing(body: string): string[] {
  const [prototype] = compiled(`return function(a, b, c) ${body} end`).children;
  const lines = disassemble(prototype, "test").split("\n\n")[0].trimEnd().split("\n");
  return lines.slice(-instructionCount(prototype), -1).map((line) => line.slice(20));
}

export function repeat(count: number, piece: (index: number) => string): string {
  return Array.from({ length: count }, (_, index) => piece(index)).join("");
}

/** The dump of the function that these child indices lead to. */
export function dumpAt(
  source: string,
  path: readonly number[],
  chunkName: string,
  strip: boolean,
): string {
  const prototype = path.reduce((parent, index) => parent.children[index], compile(source));
  return dump({ source, chunkName, prototype, strip });
}
