/** `serveDebugger`: clients attach to a VM of the host's, through a port. */

import type { Engine } from "../../embed/engine.ts";
import { fields, wrongType } from "../../embed/options.ts";
import { Channel } from "./channel.ts";
import { Debuggee } from "./debuggee.ts";
import { Session } from "./session.ts";
import type { DebuggerOptions, DebugServer } from "./types.ts";

const MAX_PORT = 65535;

const checkOptions = fields<DebuggerOptions>({
  port(value, name) {
    if (typeof value !== "number") throw wrongType(name, "a number", value);
    if (!Number.isInteger(value) || value < 0 || value > MAX_PORT)
      throw new RangeError(`${name} must be a whole number from 0 to ${MAX_PORT}, not ${value}`);
  },
});

export async function serve(engine: Engine, options: DebuggerOptions): Promise<DebugServer> {
  checkOptions(options, "options");
  if (engine.vm.watcher) throw new Error("this Lua VM has a debugger already");
  const sessions = new Map<number, Session>();
  let attachedSession: number | undefined;
  let waiters: (() => void)[] = [];
  let closing: Promise<void> | undefined;

  function wakeWaiters(): void {
    for (const wake of waiters) wake();
    waiters = [];
  }

  const connect = (id: number): Session =>
    new Session(debuggee, {
      request: "attach",
      prepare: () => () => ((attachedSession = id), wakeWaiters()),
      write: (text) => channel.write(id, text),
      onEnd() {
        if (attachedSession === id) attachedSession = undefined;
        channel.write(id);
      },
    });
  const channel = new Channel(options.port ?? 0, (id, bytes) => {
    if (closing) return;
    const session = sessions.get(id) ?? connect(id);
    if (bytes) sessions.set(id, session);
    else sessions.delete(id);
    session.receive(bytes);
  });
  // A VM may be closed in the middle of a request.
  const debuggee = new Debuggee(channel, () => queueMicrotask(() => void close()));

  function atExit(): void {
    debuggee.client?.dismiss();
    channel.flush();
  }

  function close(): Promise<void> {
    if (closing) return closing;
    process.off("exit", atExit);
    debuggee.close();
    wakeWaiters();
    return (closing = channel.close());
  }

  debuggee.add(engine);
  process.on("exit", atExit);
  const port = await channel.open().catch(async (error: unknown) => {
    await close();
    throw error;
  });
  return {
    port,
    async attached() {
      if (closing || attachedSession !== undefined) return;
      await channel.keepAliveFor(new Promise<void>((wake) => waiters.push(wake)));
    },
    close,
    [Symbol.asyncDispose]: close,
  };
}
