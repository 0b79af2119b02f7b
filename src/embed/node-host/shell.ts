/** Running a command in the system's shell, as C's `system` does. */

import type { SpawnOptions } from "node:child_process";
import { type ByteString, decodeUtf8, encodeUtf8 } from "../../../lang/bytes.ts";
import type { ExitStatus } from "../../../stdlib/host.ts";
import { callNode, errorCode, toSystemFault } from "./node.ts";
import { redirection } from "./redirection.ts";

/** The arguments of `spawn`. */
export type Invocation = [file: string, args: string[], options: SpawnOptions];

export interface Command {
  readonly command: ByteString;
  /** Without one, it runs in the process's working folder. */
  readonly folder: ByteString | undefined;
}

const isUtf8 = (bytes: ByteString): boolean => encodeUtf8(decodeUtf8(bytes)) === bytes;

/** Node passes only UTF-8, so the shell has to rebuild text in any other encoding. */
function rebuilt(bytes: ByteString): string {
  const escaped = bytes.replace(
    /[^\w ]/g,
    (byte) => `\\${byte.charCodeAt(0).toString(8).padStart(3, "0")}`,
  );
  return `"$(printf '${escaped}')"`;
}

export function shellInvocation({ command, folder }: Command, streams = [0, 1, 2]): Invocation {
  const stdio = streams.map((fd) => redirection.descriptors[fd] ?? fd);
  const cwd = folder && isUtf8(folder) ? decodeUtf8(folder) : undefined;
  if (process.platform === "win32") return [decodeUtf8(command), [], { stdio, cwd, shell: true }];
  const move = folder && !cwd ? `cd ${rebuilt(`${folder}/`)} || exit; ` : "";
  const text = isUtf8(command) ? decodeUtf8(command) : `eval ${rebuilt(command)}`;
  return ["/bin/sh", ["-c", move + text], { stdio, cwd, argv0: "sh" }];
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
