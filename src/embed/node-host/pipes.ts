/** `popen`. Node cannot make an anonymous pipe, so this uses a FIFO and unlinks it at once. */

import type { Descriptor, ExitStatus } from "../../../stdlib/host.ts";
import { attempt, systemFault } from "../../../stdlib/io/errno.ts";
import { BackgroundCommand } from "./background-command.ts";
import { FileDescriptor } from "./file-descriptor.ts";
import { callNode, fs } from "./node.ts";
import { type Command, runToEnd, shellInvocation } from "./shell.ts";
import { createTemporaryFile, temporaryPath } from "./temporary.ts";
import { noteWait } from "./waiting.ts";

/** Linux's flag for a descriptor that only refers to a file, which Node does not name. */
const O_PATH = 0o10000000;
const WAKE_INTERVAL_MS = 20;

type PipeMode = "r" | "w";

/** The standard streams of a command that has `fd` as its end of the pipe. */
const stdioFor = (mode: PipeMode, fd: number): number[] => (mode === "r" ? [0, fd, 2] : [fd, 1, 2]);

interface Fifo {
  readonly reader: number;
  readonly writer: number;
  /** On Linux, a reference through which the FIFO can be opened again. */
  readonly anchor: number | undefined;
}

export function makeFifo(): Fifo | undefined {
  if (process.platform === "win32") return undefined;
  const path = temporaryPath();
  const { spawnSync } = process.getBuiltinModule("node:child_process");
  if (spawnSync("mkfifo", ["-m", "600", path], { stdio: "ignore" }).status !== 0) return undefined;
  const { O_RDONLY, O_WRONLY, O_NONBLOCK } = fs().constants;
  const opened: number[] = [];
  try {
    // Opening one end waits for the other, unless a reader that does not block stands in.
    for (const flags of [O_RDONLY | O_NONBLOCK, O_WRONLY, O_RDONLY]) {
      opened.push(fs().openSync(path, flags));
    }
    if (process.platform === "linux") opened.push(fs().openSync(path, O_PATH));
    const [writer, reader, anchor] = opened.splice(1);
    return { reader, writer, anchor };
  } finally {
    for (const fd of opened) fs().closeSync(fd);
    fs().unlinkSync(path);
  }
}

class Pipe extends FileDescriptor {
  constructor(
    private readonly fifo: Fifo,
    private readonly mode: PipeMode,
    private readonly command: BackgroundCommand,
    showOutput: () => void,
  ) {
    super(mode === "r" ? fifo.reader : fifo.writer, showOutput);
  }

  override close(wait: boolean): ExitStatus | undefined {
    this.beforeTransfer();
    super.close(wait);
    try {
      return wait ? this.waitForCommand() : undefined;
    } finally {
      if (this.fifo.anchor !== undefined) fs().closeSync(this.fifo.anchor);
    }
  }

  private waitForCommand(): ExitStatus {
    for (;;) {
      const status = this.command.wait(WAKE_INTERVAL_MS);
      if (status !== undefined) return status;
      this.wakeCommand();
      noteWait();
    }
  }

  /**
   * On Linux, a command that opens /dev/stdin or /dev/stdout opens the FIFO anew, and if our end
   * is closed by then it waits for another. Opening our end for a moment lets it go on.
   */
  private wakeCommand(): void {
    if (this.fifo.anchor === undefined) return;
    const { O_RDONLY, O_WRONLY, O_NONBLOCK } = fs().constants;
    const flags = (this.mode === "r" ? O_RDONLY : O_WRONLY) | O_NONBLOCK;
    try {
      fs().closeSync(fs().openSync(`/proc/self/fd/${this.fifo.anchor}`, flags));
    } catch {
      // Nobody is waiting.
    }
  }
}

const openSpools = new Set<SpooledPipe>();

/** Is called as the process ends, so that a command which is still waiting for its input runs, and no file stays behind. */
export function closeSpooledPipes(): void {
  for (const pipe of openSpools) attempt(() => pipe.close(true));
}

/** Without FIFOs a file stands in, and the command runs before it is read or once it is written. */
class SpooledPipe extends FileDescriptor {
  private status: ExitStatus | undefined = undefined;

  constructor(
    private readonly file: { path: string; fd: number },
    private readonly command: Command,
    showOutput: () => void,
  ) {
    super(file.fd, showOutput);
  }

  /** Runs the command with the file as its output ("r") or its input ("w"). */
  run(mode: PipeMode): ExitStatus {
    const fd = fs().openSync(this.file.path, mode === "r" ? "w" : "r");
    try {
      this.beforeTransfer();
      return (this.status = runToEnd(shellInvocation(this.command, stdioFor(mode, fd))));
    } finally {
      fs().closeSync(fd);
    }
  }

  override seek(): never {
    throw systemFault("ESPIPE");
  }

  override close(wait: boolean): ExitStatus {
    openSpools.delete(this);
    super.close(wait);
    return callNode(() => {
      try {
        return this.status ?? this.run("w");
      } finally {
        fs().rmSync(this.file.path, { force: true });
      }
    });
  }
}

function openSpooledPipe(command: Command, mode: PipeMode, showOutput: () => void): Descriptor {
  const file = createTemporaryFile();
  const pipe = new SpooledPipe(file, command, showOutput);
  try {
    if (mode === "r") pipe.run(mode);
    openSpools.add(pipe);
    return pipe;
  } catch (error) {
    fs().closeSync(file.fd);
    fs().unlinkSync(file.path);
    throw error;
  }
}

export function openPipe(command: Command, mode: PipeMode, showOutput: () => void): Descriptor {
  const fifo = makeFifo();
  if (fifo === undefined) return openSpooledPipe(command, mode, showOutput);
  const { reader, writer, anchor } = fifo;
  const [ourEnd, commandEnd] = mode === "r" ? [reader, writer] : [writer, reader];
  try {
    const started = new BackgroundCommand(shellInvocation(command, stdioFor(mode, commandEnd)));
    return new Pipe(fifo, mode, started, showOutput);
  } catch (error) {
    fs().closeSync(ourEnd);
    if (anchor !== undefined) fs().closeSync(anchor);
    throw error;
  } finally {
    fs().closeSync(commandEnd);
  }
}
