/** The process's standard streams, which all its VMs share. */

import type { Descriptor } from "../../../stdlib/host.ts";
import { asSystemFault, attempt, systemFault } from "../../../stdlib/io/errno.ts";
import { sharedReadBuffer } from "../../../stdlib/io/read-buffer.ts";
import { flushAllBuffers, flushAllEarly, WriteBuffer } from "../../../stdlib/io/write-buffer.ts";
import { ExitRequest, Halt } from "../../runtime/errors/faults.ts";
import { InheritedDescriptor } from "./inherited-descriptor.ts";
import { NodeStream, type StreamName } from "./node-streams.ts";
import { closeSpooledPipes } from "./pipes.ts";
import { redirection } from "./redirection.ts";

class StandardOutput extends InheritedDescriptor {
  private readonly stream: NodeStream;

  constructor(
    private readonly name: StreamName,
    beforeTransfer: () => void,
  ) {
    super(name === "stdout" ? 1 : 2, beforeTransfer);
    this.stream = new NodeStream(name);
  }

  override write(bytes: Uint8Array, start: number, end: number): void {
    this.beforeTransfer();
    if (redirection.write) return redirection.write(this.name, bytes.subarray(start, end));
    if (this.stream.write(bytes, start, end)) return;
    try {
      super.write(bytes, start, end);
    } catch (error) {
      const isClosedPipe = asSystemFault(error).errno === systemFault("EPIPE").errno;
      // The run ends when its reader has gone, as SIGPIPE ends a C program.
      if (isClosedPipe && this.fd === 1) throw new Halt(new ExitRequest(0, false));
      throw error;
    }
  }

  writeQueueAtExit(): void {
    for (const bytes of this.stream.takeQueue()) attempt(() => super.write(bytes, 0, bytes.length));
  }
}

export interface StandardStreams {
  readonly stdin: Descriptor;
  /** A write throws the Halt of `os.exit(0)` when it finds that the pipe's reader has gone. */
  readonly stdout: WriteBuffer;
  readonly stderr: WriteBuffer;
  /** Flushes stdout and never throws, for use in the middle of something else. */
  readonly showOutput: () => void;
}

export function openStandardStreams(): StandardStreams {
  const showOutput = (): void => stdout.flushEarly();
  const output = new StandardOutput("stdout", () => {});
  const errors = new StandardOutput("stderr", showOutput);
  const stdout = new WriteBuffer(output, () =>
    attempt(() => output.isTerminal()) === true ? "line" : "full",
  );
  // A wait for input often ends in a signal, which must not find anything still in a buffer.
  const stdin = new InheritedDescriptor(redirection.descriptors[0], flushAllEarly);
  process.on("exit", () => {
    flushAllBuffers();
    output.writeQueueAtExit();
    errors.writeQueueAtExit();
    closeSpooledPipes();
    // As in C, whoever reads the same file next goes on from where the script stopped.
    const { readAhead } = sharedReadBuffer(stdin);
    if (readAhead > 0) attempt(() => stdin.seek("cur", -readAhead));
  });
  return { stdin, stdout, stderr: new WriteBuffer(errors, "no"), showOutput };
}
