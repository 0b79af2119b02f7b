/** A VM and its forks, as one program to debug. One client has it at a time. */

import type { Engine } from "../../embed/engine.ts";
import type { Channel } from "./channel.ts";
import { type Client, type Family, Target } from "./target.ts";

export class Debuggee implements Family {
  client: (Client & { dismiss(): void }) | undefined = undefined;
  /** The VM that the host gave. `neap debug` has none until the launch. */
  root: Target | undefined = undefined;
  /** The host need not close a fork, so these must not keep one alive. */
  private readonly members = new Map<number, WeakRef<Target>>();
  private readonly collected = new FinalizationRegistry<number>((key) => this.drop(key));
  private memberCount = 0;
  private lastThreadId = 0;

  constructor(
    readonly channel: Channel,
    /** Is called when the last VM is gone. */
    private readonly onEmpty?: () => void,
  ) {}

  add(engine: Engine): void {
    const target = new Target(engine, this, this.memberCount++);
    this.members.set(target.forkNumber, new WeakRef(target));
    this.collected.register(target, target.forkNumber);
    if (this.root) return;
    this.root = target;
    target.threadIds.idOf(engine.vm.mainThread);
  }

  remove(target: Target): void {
    this.drop(target.forkNumber);
  }

  /** Those that are not closed. */
  targets(): Target[] {
    return [...this.members.values()].flatMap((member) => member.deref() ?? []);
  }

  engines(): Engine[] {
    return this.targets().map(({ engine }) => engine);
  }

  newThreadId(): number {
    return ++this.lastThreadId;
  }

  retune(): void {
    for (const target of this.targets()) target.retune();
  }

  close(): void {
    this.client?.dismiss();
    for (const target of this.targets()) target.leave();
    this.members.clear();
  }

  private drop(forkNumber: number): void {
    if (this.members.delete(forkNumber) && this.members.size === 0) this.onEmpty?.();
  }
}
