/** What the page asks of a worker. Scripts run only in workers, so the page can always stop one. */

import type { LuaVersion } from "../embed/types.ts";
import type { Tier } from "../jit/compiler.ts";
import type { Inspection } from "../lab/inspection.ts";
import type { Success } from "../lab/measure.ts";
import type { Failure } from "../lab/session.ts";

export const SCRIPT_NAME = "script.lua";
export const MEMORY_LIMIT = 128 << 20;
/** In characters. A script that prints more goes on, unheard. */
export const OUTPUT_LIMIT = 100_000;
export const TRIAL_LIMIT_MS = 20_000;

export interface Program {
  readonly source: string;
  readonly version: LuaVersion;
}

export interface Problem {
  readonly message: string;
  readonly line?: number;
  readonly traceback?: string;
}

export interface Jobs {
  run(program: Program): Promise<{ readonly ms: number; readonly problem?: Problem }>;
  disassemble(program: Program): { readonly listing: string; readonly problem?: Problem };
  inspect(request: { readonly text: string; readonly version: LuaVersion }): Inspection;
  trial(
    request: Program & { readonly mode: string; readonly tier: Tier },
  ): Promise<Success | Failure>;
}

export type Request = {
  [Name in keyof Jobs]: { readonly name: Name; readonly input: Parameters<Jobs[Name]>[0] };
}[keyof Jobs];

/** Any number of outputs come before the one answer or refusal. */
export type Message =
  { readonly output: string } | { readonly answer: unknown } | { readonly refusal: string };
