/** What the libraries need from the world outside the VM. All text is bytes, with no NUL in a name. */

import type { ByteString } from "../lang/bytes.ts";

export interface Host extends Streams {
  /** Absent in a browser and in the sandbox. */
  readonly system?: System;

  /** As `lua -E`: LUA_PATH and LUA_CPATH have no effect. */
  readonly ignoreEnvironment: boolean;
  readonly sandboxed: boolean;
}

/** A fork has streams of its own but shares the library's functions, so those get the streams from their frame. */
export interface Streams {
  /** Where both `print` and `io.stdout` write, so that their order holds. */
  readonly stdout: Output;
  readonly stderr: Output;
  /** Asked by `require` after `package.preload` and before any file. */
  readonly modules?: (name: string) => ModuleSource | Promise<ModuleSource>;
}

/** The text of a module, or nothing if the host has none by that name. */
export type ModuleSource = string | Uint8Array | undefined | null;

export interface Output {
  write(text: ByteString): void;
  /** `bytes` may be the VM's memory, so it must not be kept. */
  writeBytes(bytes: Uint8Array, start: number, end: number): void;
  flush(): void;
  /** A flush that the script has not asked for. It never throws: the next write or flush reports a failure. */
  flushEarly?(): void;
}

/** The operating system. A method that fails throws a SystemFault. */
export interface System {
  readonly stdin: Descriptor;
  open(path: ByteString, mode: OpenMode): Descriptor;
  /** Opens a new file for update, which disappears when it is closed. */
  openTemporary(): Descriptor;
  /** Creates an empty file and returns its path. */
  createTemporary(): ByteString;
  /** Removes a file or an empty directory. */
  remove(path: ByteString): void;
  rename(from: ByteString, to: ByteString): void;
  /** Runs a shell command to its end, or kills the shell after `timeoutMs`. */
  execute(command: ByteString, timeoutMs?: number): ExitStatus;
  /** Starts a shell command, to read its output or write its input. */
  openPipe(command: ByteString, mode: "r" | "w"): Descriptor;
  environmentVariable(name: ByteString): ByteString | undefined;
  processorSeconds(): number;
}

export type OpenMode = "r" | "w" | "a" | "r+" | "w+" | "a+";
export type Whence = "set" | "cur" | "end";

/** An open file or pipe, without a buffer. A method that fails throws a SystemFault. */
export interface Descriptor {
  /** Waits for at least one byte, and returns how many it read: 0 at the end of the file. */
  read(bytes: Uint8Array, start: number, end: number): number;
  /** Writes the whole range. */
  write(bytes: Uint8Array, start: number, end: number): void;
  /** Returns the new position. */
  seek(whence: Whence, offset: number): number;
  /** A guess at how many bytes are left to read, or 0. It never fails. */
  remaining?(): number;
  /** If `wait`, a pipe waits for its command and returns how that ended. */
  close(wait: boolean): ExitStatus | undefined;
}

export interface ExitStatus {
  readonly kind: "exit" | "signal";
  readonly code: number;
}

/** A failure as C reports it: `errno`, and the text that `strerror` gives for it. */
export class SystemFault {
  constructor(
    readonly errno: number,
    readonly message: ByteString,
  ) {}
}
