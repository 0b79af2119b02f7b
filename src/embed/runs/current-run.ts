/** What `currentRun()` gives. Its signal and its frames cost nothing until they are asked for. */

import type { RunTasks } from "../../runtime/driver/run.ts";
import { stackFrames } from "../../runtime/errors/stack-frames.ts";
import type { LuaFrame } from "../../runtime/errors/trace.ts";
import type { Budget } from "../../runtime/limits/budget.ts";
import { allowManyListeners } from "../node-host/process-state.ts";
import type { Boundary } from "../values/boundary.ts";
import { publicError } from "./failure.ts";

export class RunView<Lua> {
  readonly context: unknown;
  readonly frames: () => LuaFrame[];
  readonly #budget: Budget;
  readonly #task: RunTasks["running"];
  /** The handlers of a cancelled task make calls of their own, which have a new signal. */
  readonly #wasCancelled: boolean;

  constructor(
    { vm, engineRef }: Boundary,
    readonly lua: Lua,
  ) {
    const { threads, meter, driver } = vm;
    const { current, currentState } = threads;
    this.#budget = meter.budget;
    this.#budget.isKept = true;
    this.#task = driver.run.tasks?.running;
    this.#wasCancelled = this.#task?.isCancelled ?? false;
    this.context = meter.budget.scope?.context;
    this.frames = () => {
      const engine = engineRef.attached;
      // A thread that waits for the host has an activation, and one that has been freed has none.
      const isThere =
        currentState.activations.length > 0 || currentState === engine?.vm.threads.currentState;
      return engine && isThere ? engine.enter({}, () => stackFrames(engine.vm, current)) : [];
    };
  }

  get signal(): AbortSignal {
    const [budget, task] = [this.#budget, this.#task];
    if (budget.halt) return AbortSignal.abort(publicError(budget.halt));
    if (task?.isCancelled && !this.#wasCancelled) return AbortSignal.abort();
    return ((task ?? budget).controller ??= newController()).signal;
  }
}

function newController(): AbortController {
  const controller = new AbortController();
  allowManyListeners(controller.signal);
  return controller;
}

/** For a call that was halted, once it has left the VM. */
export function abortHostCalls({ controller, taskControllers = [], halt }: Budget): void {
  const reason = publicError(halt);
  for (const each of [controller, ...taskControllers]) each?.abort(reason);
}
