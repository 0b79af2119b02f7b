/** A run's `context`, `stdout` and `usage`. What it is not given, it inherits from the call that it is part of. */

import type { Output } from "../../../stdlib/host.ts";
import type { Budget, Scope, Tally } from "../../runtime/limits/budget.ts";
import { type LibraryOwner, outputTo } from "../libraries.ts";
import { TextOutput } from "../output.ts";
import type { ScopeOptions } from "../types.ts";

export class RunScope implements Scope {
  context: unknown;
  output: Output | undefined;
  tally: Tally | undefined;
  private readonly stdout: ScopeOptions["stdout"];
  private readonly usage: ScopeOptions["usage"];

  constructor({ context, stdout, usage }: ScopeOptions) {
    this.context = context;
    this.stdout = stdout;
    this.usage = usage;
  }

  begin(engine: LibraryOwner, budget: Budget): void {
    const outer = budget.scope as RunScope | undefined;
    if (this.context === undefined) this.context = outer?.context;
    this.output = this.stdout ? outputTo(engine, this.stdout) : outer?.output;
    this.tally = this.usage ? { fuel: 0, cpu: 0, outer: outer?.tally } : outer?.tally;
    budget.scope = this;
    budget.ownsScope = budget.isKept = true;
  }

  /** Is called once the run has left the VM. What `usage` throws takes the place of the run's outcome. */
  readonly end = (): void => {
    if (this.stdout && this.output instanceof TextOutput) this.output.settle();
    const { fuel = 0, cpu = 0 } = this.tally ?? {};
    this.usage?.call(undefined, { fuel, cpu });
  };
}
