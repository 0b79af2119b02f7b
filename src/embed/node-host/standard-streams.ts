/** The process's standard streams, which all its VMs share. */

import type { Descriptor } from "../../../stdlib/host.ts";
import { asSystemFault, attempt, systemFault } from "../../../stdlib/io/errno.ts";
import { flushAllBuffers, WriteBuffer } from "../../../stdlib/io/write-buffer.ts";
import { ExitRequest, Halt } from "../../runtime/errors/faults.ts";
import { InheritedDescriptor } from "./inherited-descriptor.ts";

/** Ends the run when its reader has gone, as SIGPIPE ends a C program. */
class StandardOutput extends InheritedDescriptor {
  haltsOnClosedPipe = true;

  override write(bytes: Uint8Array, start: number, end: number): void {
    try {
      super.write(bytes, start, end);
    } catch (error) {
      const isClosedPipe = asSystemFault(error).errno === systemFault("EPIPE").errno;
      if (isClosedPipe && this.haltsOnClosedPipe) throw new Halt(new ExitRequest(0, false));
      throw error;
    }
  }
}

export interface StandardStreams {
  readonly stdin: Descriptor;
  readonly stdout: WriteBuffer;
  readonly stderr: WriteBuffer;
  /** Flushes stdout and never throws, for use in the middle of something else. */
  readonly showOutput: () => void;
}

export function openStandardStreams(): StandardStreams {
  const output = new StandardOutput(1, () => {});
  const stdout = new WriteBuffer(output, () =>
    attempt(() => output.isTerminal()) === true ? "line" : "full",
  );

  function showOutput(): void {
    output.haltsOnClosedPipe = false;
    stdout.flush();
    // Once the pipe is known to be closed, the script's next write finds that out at once.
    if (stdout.fault && stdout.fault.errno === systemFault("EPIPE").errno)
      stdout.setBuffering("no");
    output.haltsOnClosedPipe = true;
  }

  process.on("exit", () => {
    showOutput();
    flushAllBuffers();
  });
  return {
    stdin: new InheritedDescriptor(0, showOutput),
    stdout,
    stderr: new WriteBuffer(new InheritedDescriptor(2, showOutput), "no"),
    showOutput,
  };
}
