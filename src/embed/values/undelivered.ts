/** A host function may return after its run has been stopped. No script gets those results, so this closes what they have opened. */

import type { Budget, InContext } from "../../runtime/limits/budget.ts";
import type { Pending, Waiter } from "../../runtime/frames/waiting.ts";
import { topLevel } from "../../runtime/threads/call-stack.ts";
import type { Vm } from "../../runtime/vm.ts";
import { captureContext } from "../node-host/process-state.ts";
import { LuaUserdata } from "../objects/exposure.ts";
import type { Registry } from "../objects/registry.ts";
import { infoOf } from "./function-info.ts";
import { kindOf } from "./host-kinds.ts";
import { stepperOf } from "./iterators.ts";
import { closeQuietly } from "./thenable.ts";
import { isIterator } from "./kinds.ts";
import { Multi } from "./multi.ts";

/** Whether the result of the running function is going straight into a `<close>` variable. */
export function isForClosing(vm: Vm): boolean {
  const { loaded, index = -1 } = topLevel(vm)?.below ?? {};
  if (!loaded?.hasClosables || index < 0) return false;
  const opcodeAt = (offset: number): string => loaded.formatAt(index + offset).opcode;
  return opcodeAt(opcodeAt(1) === "newCell" ? 2 : 1) === "checkClosable";
}

/** An object with a `close` operator may be one that the host shares, so it is closed only if the script would have. */
export function closeUndelivered(registry: Registry, result: unknown, isClosable: boolean): void {
  for (const [index, value] of (result instanceof Multi ? result.values : [result]).entries()) {
    if (typeof value !== "object" || value === null) continue;
    const exposure =
      value instanceof LuaUserdata ? registry.ofToken(value) : registry.ofBare(value);
    const iteration = !exposure && isIterator(value) && infoOf(stepperOf(value)).iteration;
    const close = iteration
      ? iteration.cutShort.bind(iteration)
      : exposure && isClosable && index === 0 && kindOf(exposure).closer(exposure);
    if (close) closeQuietly(() => close(new Error("the script was stopped before it got this")));
  }
}

/** The promise of a host function's result. It holds nothing of the VM, since the promise may never settle. */
export class PendingResult implements Pending {
  waiter: Waiter | undefined = undefined;
  value: unknown = undefined;
  isRejected = false;
  /** Until it settles: the bytes of arguments that its function holds and no run waits for. */
  private strandedBytes: number | undefined = 0;
  /** Whether the script has the value, has yet to get it, or never will. */
  private state: "delivered" | "awaited" | "abandoned" = "awaited";
  private inContext: InContext | undefined = undefined;

  constructor(
    promise: PromiseLike<unknown>,
    private readonly registry: Registry,
    readonly budget: Budget,
    private readonly isClosable: boolean,
  ) {
    void Promise.resolve(promise).then(this.settle.bind(this), this.reject.bind(this));
  }

  noteDelivered(): void {
    this.state = "delivered";
  }

  /** Is called when the script is no longer waiting for the value. Until the host function ends, it holds `heldBytes` of arguments. */
  abandon(heldBytes: number): void {
    if (this.strandedBytes === 0) this.budget.root.strandedBytes += this.strandedBytes = heldBytes;
    if (this.state !== "awaited") return;
    this.state = "abandoned";
    this.inContext?.(() => closeUndelivered(this.registry, this.value, this.isClosable));
  }

  private reject(error: unknown): void {
    this.isRejected = true;
    this.settle(error);
  }

  private settle(value: unknown): void {
    this.value = value;
    this.budget.root.strandedBytes -= this.strandedBytes ?? 0;
    this.strandedBytes = undefined;
    const isObject = typeof value === "object" && value !== null && !Array.isArray(value);
    if (isObject && !this.isRejected) this.keepOrClose(value);
    this.waiter?.wake?.();
  }

  private keepOrClose(value: object): void {
    if (this.state === "awaited" && !this.budget.halt)
      this.inContext = this.budget.inContext ??= captureContext();
    else {
      this.state = "abandoned";
      closeUndelivered(this.registry, value, this.isClosable);
    }
  }
}
