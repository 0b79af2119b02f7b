import { type ByteString, decodeUtf8, encodeUtf8 } from "../../../lang/bytes.ts";
import type { System } from "../../../stdlib/host.ts";
import { attempt } from "../../../stdlib/io/errno.ts";
import { flushAllBuffers } from "../../../stdlib/io/write-buffer.ts";
import { pathCalls } from "../files/file-system.ts";
import { FileDescriptor } from "./file-descriptor.ts";
import { callNode, fs, nodeVolume, pathBytes } from "./node.ts";
import { openPipe } from "./pipes.ts";
import { runToEnd, shellInvocation } from "./shell.ts";
import type { StandardStreams } from "./standard-streams.ts";
import { createTemporaryFile, openUnnamedFile } from "./temporary.ts";
import { openFile } from "./waiting.ts";

function realFolder(path: ByteString): ByteString {
  // The dot makes the system refuse a file, and a folder that may not be entered.
  fs().accessSync(pathBytes(path && `${path}/.`));
  return fs().realpathSync.native(pathBytes(path), "latin1");
}

/** The bytes of a variable that Node could not decode, where the system shows them. */
function undecodedVariable(name: ByteString, decoded: string): ByteString | undefined {
  try {
    const entries = fs().readFileSync("/proc/self/environ", "latin1").split("\0");
    const value = entries.find((entry) => entry.startsWith(`${name}=`))?.slice(name.length + 1);
    return value !== undefined && decodeUtf8(value) === decoded ? value : undefined;
  } catch {
    return undefined;
  }
}

function environmentVariable(name: ByteString): ByteString | undefined {
  const value: unknown = process.env[decodeUtf8(name)];
  // process.env inherits names such as "constructor".
  if (typeof value !== "string") return undefined;
  return (value.includes("\ufffd") && undecodedVariable(name, value)) || encodeUtf8(value);
}

function createTemporary(): ByteString {
  const { path, fd } = createTemporaryFile();
  fs().closeSync(fd);
  return encodeUtf8(path);
}

/** Keeps a script from taking the last descriptor, which loading a part of the package needs. */
function leavingOneFree(open: () => number): number {
  const nothing = process.platform === "win32" ? "\\\\.\\nul" : "/dev/null";
  const spare = attempt(() => callNode(() => fs().openSync(nothing, "r")));
  try {
    return callNode(open);
  } finally {
    if (typeof spare === "number") fs().closeSync(spare);
  }
}

function processorSeconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

export function nodeSystem({ stdin, showOutput }: StandardStreams): System {
  return {
    ...pathCalls(nodeVolume()),
    stdin,
    open(path, mode) {
      showOutput();
      const fd = leavingOneFree(() => openFile(pathBytes(path), mode));
      return new FileDescriptor(fd, showOutput, mode.startsWith("a"), mode === "a");
    },
    openTemporary: () => new FileDescriptor(leavingOneFree(openUnnamedFile), showOutput),
    createTemporary: () => callNode(createTemporary),
    realFolder: (path) => callNode(() => realFolder(path)),
    execute(command, folder, timeoutMs) {
      showOutput();
      return runToEnd(shellInvocation({ command, folder }), timeoutMs);
    },
    openPipe(command, mode, folder) {
      // As in C Lua, the command sees everything that was written to any file.
      flushAllBuffers();
      return callNode(() => openPipe({ command, folder }, mode, showOutput));
    },
    environmentVariable,
    processorSeconds,
  };
}
