/** The command line's own words. They go through the script's buffers, so that the order holds. */

import { encodeUtf8, type ByteString } from "../../lang/bytes.ts";
import { nodeHost } from "../embed/node-host/index.ts";
import { bestEffort } from "./user-folders.ts";

export const Status = { ok: 0, error: 1, limit: 3 } as const;

/** Ends what the command line is doing, with a message for the user. */
export class Failure {
  constructor(
    readonly message: ByteString,
    readonly status: number = Status.error,
  ) {}
}

export function printLine(text: string): void {
  nodeHost().stdout.write(`${encodeUtf8(text)}\n`);
}

export function printErrorLine(message: ByteString): void {
  nodeHost().stderr.write(`${message}\n`);
}

/** Returns the exit status. */
export function report({ message, status }: Failure): number {
  if (message !== "") printErrorLine(`neap: ${message}`);
  return status;
}

export function isTerminal(fd: number): boolean {
  // Loading node:tty takes milliseconds, which a pipe or a file need not pay.
  const stats = bestEffort(() => process.getBuiltinModule("node:fs").fstatSync(fd));
  return stats?.isCharacterDevice() === true && process.getBuiltinModule("node:tty").isatty(fd);
}
