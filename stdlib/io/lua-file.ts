import type { Frame } from "../../src/runtime/frames/native.ts";
import type { Descriptor, ExitStatus, OpenMode, Output, Whence } from "../host.ts";
import { streamsOf } from "../library.ts";
import { attempt, systemFault } from "./errno.ts";
import { ReadBuffer, sharedReadBuffer } from "./read-buffer.ts";
import { sandboxInput, standardInput } from "./surroundings.ts";
import { type Buffering, WriteBuffer } from "./write-buffer.ts";

/** Closes the files of a VM that was dropped without `close`. Its last call left their buffers empty. */
let orphans: FinalizationRegistry<Pick<Descriptor, "close">> | undefined;

/** A sandbox that has `seek` and `setvbuf` gets its own kind, which cannot move or change the process's streams. */
export const SANDBOX_STREAMS = ["sandbox stdin", "sandbox stdout", "sandbox stderr"] as const;
export type Stream = "stdin" | "stdout" | "stderr" | (typeof SANDBOX_STREAMS)[number];

/** The object behind a file handle. A method that fails throws a SystemFault. */
export class LuaFile {
  isOpen = true;
  /** `output`, unless that is the embedder's own, which cannot seek or fail. */
  readonly writeBuffer: WriteBuffer | undefined;

  private constructor(
    readonly descriptor: Descriptor | undefined,
    private readonly input: ReadBuffer | undefined,
    private readonly output: Output | undefined,
    readonly stream?: Stream,
  ) {
    this.writeBuffer = output instanceof WriteBuffer ? output : undefined;
  }

  static opened(descriptor: Descriptor, mode: OpenMode): LuaFile {
    const input = mode === "w" || mode === "a" ? undefined : new ReadBuffer(descriptor);
    const output = mode === "r" ? undefined : new WriteBuffer(descriptor);
    const file = new LuaFile(descriptor, input, output);
    orphans ??= new FinalizationRegistry((orphan) => attempt(() => orphan.close(false)));
    orphans.register(file, descriptor.detached ?? descriptor, file);
    return file;
  }

  static standard(frame: Frame, stream: Stream): LuaFile {
    const streams = streamsOf(frame);
    if (stream.endsWith("stdin")) {
      const input = stream === "stdin" ? standardInput(frame) : sandboxInput(streams);
      return new LuaFile(input, sharedReadBuffer(input), undefined, stream);
    }
    const output = stream.endsWith("stdout") ? streams.stdout : streams.stderr;
    const hasDescriptor = output instanceof WriteBuffer && !stream.startsWith("sandbox");
    return new LuaFile(hasDescriptor ? output.descriptor : undefined, undefined, output, stream);
  }

  static closed(): LuaFile {
    return Object.assign(new LuaFile(undefined, undefined, undefined), { isOpen: false });
  }

  /** The standard files belong to the process, and never close. */
  get isStandard(): boolean {
    return this.stream !== undefined;
  }

  isOpenFor(use: "read" | "write"): boolean {
    return (use === "read" ? this.input : this.output) !== undefined;
  }

  /** Turns the file to reading, and begins one of `ReadBuffer`'s transactions. */
  startReading(): ReadBuffer {
    if (this.input === undefined) throw systemFault("EBADF");
    if (this.output !== undefined) this.flushOutput();
    this.input.begin();
    return this.input;
  }

  /** Turns the file to writing, or returns undefined if it is not open for that. */
  startWriting(): Output | undefined {
    if (this.input !== undefined && this.output !== undefined) this.unread();
    if (this.writeBuffer !== undefined) this.writeBuffer.fault = undefined;
    return this.output;
  }

  flush(): void {
    this.unread();
    this.flushOutput();
  }

  seek(whence: Whence, offset: number): number {
    const { descriptor, input } = this;
    this.flushOutput();
    if (descriptor === undefined) throw systemFault("ESPIPE");
    const readAhead = whence === "cur" ? (input?.readAhead ?? 0) : 0;
    // Asking for the position keeps the buffer, since scripts ask after every line.
    if (whence === "cur" && offset === 0) return descriptor.seek("cur", 0) - readAhead;
    const position = descriptor.seek(whence, offset - readAhead);
    input?.discard();
    return position;
  }

  setBuffering(buffering: Buffering): void {
    this.flushOutput();
    if (this.descriptor) this.writeBuffer?.setBuffering(buffering);
    if (this.input !== undefined) this.input.unbuffered = buffering === "no";
  }

  /** Closes the file even if its last bytes cannot be written. */
  close(waitForCommand: boolean): ExitStatus | undefined {
    const { writeBuffer } = this;
    this.isOpen = false;
    orphans?.unregister(this);
    this.startWriting();
    writeBuffer?.release();
    this.input?.release();
    const status = this.descriptor?.close(waitForCommand);
    if (status === undefined && writeBuffer?.fault !== undefined) throw writeBuffer.fault;
    return status;
  }

  /** Closes the file if it still needs that, with nobody to tell about a failure. */
  abandon(waitForCommand: boolean): void {
    if (this.isOpen && !this.isStandard) attempt(() => this.close(waitForCommand));
  }

  private flushOutput(): void {
    const { writeBuffer } = this;
    if (writeBuffer === undefined) return this.output?.flush();
    writeBuffer.fault = undefined;
    writeBuffer.flush();
    if (writeBuffer.fault !== undefined) throw writeBuffer.fault;
  }

  /** Moves the descriptor back to the script's position. One that cannot seek keeps its buffer. */
  private unread(): void {
    const { descriptor, input } = this;
    if (descriptor === undefined || input === undefined || input.readAhead === 0) return;
    const position = attempt(() => descriptor.seek("cur", -input.readAhead));
    if (typeof position === "number") input.discard();
  }
}
