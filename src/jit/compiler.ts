import type { LoadedFunction } from "../kernel/loaded-function.ts";
import { NEVER_HOT } from "../kernel/routines.ts";
export type Tier = "auto" | "interpreter" | "compiled";
export interface CompilerStats {
  functionsCompiled: number;
  compileMs: number;
  codeBytes: number;
  bailouts: Record<string, number>;
}
export class Compiler {
  constructor(..._: unknown[]) {}
  heatOfCalls(_: LoadedFunction): number {
    return NEVER_HOT;
  }
  heatOfLoop(_: LoadedFunction, __: number): number {
    return NEVER_HOT;
  }
  becameHot(_: LoadedFunction, __: number): number {
    return NEVER_HOT;
  }
  bailedOut(_: number, __: number): void {}
  forget(_: LoadedFunction): void {}
  stats(): CompilerStats {
    return { functionsCompiled: 0, compileMs: 0, codeBytes: 0, bailouts: {} };
  }
}
