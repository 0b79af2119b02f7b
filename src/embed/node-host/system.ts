import { type ByteString, decodeUtf8, encodeUtf8 } from "../../../lang/bytes.ts";
import type { System } from "../../../stdlib/host.ts";
import { flushAllBuffers } from "../../../stdlib/io/write-buffer.ts";
import { FileDescriptor } from "./file-descriptor.ts";
import { callNode, errorCode, fs, pathBytes } from "./node.ts";
import { openPipe } from "./pipes.ts";
import { runToEnd, shellInvocation } from "./shell.ts";
import type { StandardStreams } from "./standard-streams.ts";
import { createTemporaryFile, openUnnamedFile } from "./temporary.ts";
import { openFile } from "./waiting.ts";

function remove(path: string | Buffer): void {
  try {
    fs().unlinkSync(path);
  } catch (error) {
    // Only Linux says EISDIR. Other systems refuse to unlink a directory with EPERM.
    const code = errorCode(error);
    const isDirectory =
      code === "EISDIR" || (code === "EPERM" && fs().lstatSync(path).isDirectory());
    if (!isDirectory) throw error;
    fs().rmdirSync(path);
  }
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

function processorSeconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

export function nodeSystem({ stdin, showOutput }: StandardStreams): System {
  return {
    stdin,
    open(path, mode) {
      showOutput();
      const fd = callNode(() => openFile(pathBytes(path), mode));
      return new FileDescriptor(fd, showOutput, mode.startsWith("a"), mode === "a");
    },
    openTemporary: () => new FileDescriptor(callNode(openUnnamedFile), showOutput),
    createTemporary: () => callNode(createTemporary),
    remove: (path) => callNode(() => remove(pathBytes(path))),
    rename: (from, to) => callNode(() => fs().renameSync(pathBytes(from), pathBytes(to))),
    execute(command, timeoutMs) {
      showOutput();
      return runToEnd(shellInvocation(command), timeoutMs);
    },
    openPipe(command, mode) {
      // As in C Lua, the command sees everything that was written to any file.
      flushAllBuffers();
      return callNode(() => openPipe(command, mode, showOutput));
    },
    environmentVariable,
    processorSeconds,
  };
}
