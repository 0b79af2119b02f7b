/** Running a command in the system's shell, as C's `system` does. */

import type { SpawnOptions } from "node:child_process";
import { type ByteString, decodeUtf8, encodeUtf8 } from "../../../lang/bytes.ts";
import type { ExitStatus } from "../../../stdlib/host.ts";
import { callNode, errorCode, toSystemFault } from "./node.ts";

/** The arguments of `spawn`. */
export type Invocation = [file: string, args: string[], options: SpawnOptions];

/** Node passes arguments as UTF-8, so the shell has to rebuild a command in any other encoding. */
function commandText(command: ByteString): string {
  const text = decodeUtf8(command);
  if (encodeUtf8(text) === command) return text;
  const escaped = command.replace(
    /[^\w ]/g,
    (byte) => `\\${byte.charCodeAt(0).toString(8).padStart(3, "0")}`,
  );
  return `eval "$(printf '${escaped}')"`;
}

export function shellInvocation(command: ByteString, stdio = [0, 1, 2]): Invocation {
  if (process.platform === "win32") return [decodeUtf8(command), [], { stdio, shell: true }];
  return ["/bin/sh", ["-c", commandText(command)], { stdio, argv0: "sh" }];
}

export function runToEnd([file, args, options]: Invocation, timeout?: number): ExitStatus {
  const { spawnSync } = process.getBuiltinModule("node:child_process");
  const { error, signal, status } = callNode(() =>
    spawnSync(file, args, { ...options, timeout, killSignal: "SIGKILL" }),
  );
  if (error !== undefined && errorCode(error) !== "ETIMEDOUT") throw toSystemFault(error);
  if (signal === null) return { kind: "exit", code: status ?? 0 };
  const { signals } = process.getBuiltinModule("node:os").constants;
  return { kind: "signal", code: signals[signal] ?? 0 };
}
