/** A VM's compiler, which is loaded when a function first gets hot. Until then there is no code to keep track of. */

import { Bailout } from "../kernel/crossings.ts";
import type { LoadedFunction } from "../kernel/loaded-function.ts";
import type { Compiler, CompilerHost, CompilerStats, Tier } from "./compiler.ts";
import defer * as jit from "./compiler.ts";
import type { CodeInstance } from "./installed-code.ts";
import { NEVER_HOT } from "../kernel/routines.ts";
import { Heat, POLICIES, type Policy } from "./tuning.ts";
import type { JitEvent } from "./event.ts";

const NO_DESCRIPTOR: unknown[] = ["EMFILE", "ENFILE"];

export class LazyCompiler {
  /** Tests replace this before they run anything, so that small programs get compiled. */
  policy: Policy;
  trustsUpvalues = true;
  private compiler: Compiler | undefined = undefined;

  constructor(
    private readonly tier: Tier,
    private readonly host: CompilerHost,
    private readonly kernelInstance: CodeInstance,
    private readonly trace?: (event: JitEvent) => void,
  ) {
    this.policy = POLICIES[tier];
  }

  copyFrom(original: LazyCompiler): void {
    this.trustsUpvalues = original.trustsUpvalues;
    if (original.compiler) this.load().copyFrom(original.compiler);
  }

  becameHot(loaded: LoadedFunction): number {
    if (this.tier === "interpreter") return NEVER_HOT;
    try {
      return this.load().becameHot(loaded);
    } catch (error) {
      // Loading the compiler takes a file descriptor, and the host may hold them all.
      if (!NO_DESCRIPTOR.includes((error as { code?: string }).code)) throw error;
      return Heat.afterRefusal;
    }
  }

  sample(innermost: number): void {
    this.compiler?.sample(innermost);
  }

  bailedOut(frame: number, site: number): void {
    this.compiler?.bailedOut(frame, site);
  }

  distrustUpvalues(): void {
    this.trustsUpvalues = false;
    this.compiler?.distrustUpvalues();
  }

  distrustEnvironment(changed: LoadedFunction): void {
    this.compiler?.distrustEnvironment(changed);
  }

  get compileMs(): number {
    return this.compiler?.compileMs ?? 0;
  }

  discardAll(reason: string): void {
    this.compiler?.discardAll(reason);
  }

  forgetUnmarked(): void {
    this.compiler?.forgetUnmarked();
  }

  forget(loaded: LoadedFunction): void {
    this.compiler?.forget(loaded);
  }

  stats(): CompilerStats {
    if (this.compiler) return this.compiler.stats();
    return { functionsCompiled: 0, compileMs: 0, codeBytes: 0, bailouts: { ...NO_BAILOUTS } };
  }

  private load(): Compiler {
    if (this.compiler) return this.compiler;
    const compiler = new jit.Compiler(this.tier, this.host, this.kernelInstance, this.trace);
    const { policy, trustsUpvalues } = this;
    return (this.compiler = Object.assign(compiler, { policy, trustsUpvalues }));
  }
}

const NO_BAILOUTS = Object.fromEntries(
  Object.keys(Bailout).map((name) => [name, 0]),
) as CompilerStats["bailouts"];
