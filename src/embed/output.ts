/** A script's output as text or bytes, for a callback or for the console. */

import { fromBytes, toBytes, type ByteString } from "../../lang/bytes.ts";
import type { Output } from "../../stdlib/host.ts";
import type { Run } from "../runtime/driver/run.ts";

/** A longer string is handed over in parts, so that the host never holds a second copy of it. */
const LONGEST_PIECE = 1 << 16;
/** A piece of ASCII up to this length is converted faster without the decoder. */
const SHORT_PIECE = 4096;
const NON_ASCII = /[\x80-\xff]/;

let decoder: TextDecoder | undefined;

function decode(bytes: Uint8Array): string {
  return (decoder ??= new TextDecoder("utf-8", { ignoreBOM: true })).decode(bytes);
}

/** How many of the last bytes begin a UTF-8 character without ending it. */
function unfinishedLength(bytes: Uint8Array): number {
  for (let count = 1; count <= Math.min(3, bytes.length); count++) {
    const leadingOnes = Math.clz32(~(bytes[bytes.length - count] << 24));
    if (leadingOnes !== 1) return leadingOnes > count && leadingOnes <= 4 ? count : 0;
  }
  return 0;
}

export class ByteOutput implements Output {
  constructor(private readonly deliver: (bytes: Uint8Array) => void) {}

  write(text: ByteString): void {
    this.writeBytes(toBytes(text), 0, text.length);
  }

  writeBytes(bytes: Uint8Array, start: number, end: number): void {
    for (let at = start; at < end; at += LONGEST_PIECE)
      this.deliver(bytes.slice(at, Math.min(at + LONGEST_PIECE, end)));
  }

  flush(): void {}
}

/** The VM's driver, which knows the run that is writing. */
type Runs = { readonly run: Run };

export class TextOutput implements Output {
  /** The first bytes of a character that is split between writes. Asynchronous runs interleave, so each has its own. */
  private unfinished: Map<Run | undefined, Uint8Array> | undefined = undefined;
  /** Whether all output so far has been ASCII. While it has, it pays to try each piece as ASCII first. */
  private isAscii = true;

  constructor(
    private readonly runs: Runs,
    private readonly deliver: (text: string) => void,
  ) {}

  write(text: ByteString): void {
    if (!this.isAscii || NON_ASCII.test(text)) this.writeBytes(toBytes(text), 0, text.length);
    else if (text !== "") this.deliver(text);
  }

  writeBytes(bytes: Uint8Array, start: number, end: number): void {
    if (this.isAscii && end - start <= SHORT_PIECE) {
      const text = fromBytes(bytes, start, end);
      if (!NON_ASCII.test(text)) return this.write(text);
    }
    this.isAscii = false;
    for (let at = start; at < end; at += LONGEST_PIECE)
      this.writePiece(bytes.subarray(at, Math.min(at + LONGEST_PIECE, end)));
  }

  flush(): void {}

  /** Is called between calls from the host. If a run has ended in the middle of a character, that becomes U+FFFD. */
  settle(): void {
    if (!this.unfinished) return;
    for (const run of this.unfinished.keys()) {
      if (run?.isPaused && !run.budget.halt) continue;
      try {
        this.deliver(decode(this.takeUnfinished(run) as Uint8Array));
      } catch {
        // The run has already returned or failed, so the callback's error has nowhere to go.
      }
    }
  }

  private writePiece(piece: Uint8Array): void {
    const run = this.runs.run.asyncRun;
    const earlier = this.takeUnfinished(run);
    let bytes = piece;
    if (earlier) {
      bytes = new Uint8Array(earlier.length + piece.length);
      bytes.set(earlier);
      bytes.set(piece, earlier.length);
    }
    const end = bytes.length - unfinishedLength(bytes);
    if (end === bytes.length) return this.deliver(decode(bytes));
    (this.unfinished ??= new Map()).set(run, bytes.slice(end));
    if (end > 0) this.deliver(decode(bytes.subarray(0, end)));
  }

  private takeUnfinished(run: Run | undefined): Uint8Array | undefined {
    const bytes = this.unfinished?.get(run);
    this.unfinished?.delete(run);
    if (this.unfinished?.size === 0) this.unfinished = undefined;
    return bytes;
  }
}

/** The console ends every message with a line break, so this gives it whole lines. */
export class ConsoleOutput extends TextOutput {
  private line = "";

  constructor(
    runs: Runs,
    private readonly log: (line: string) => void,
  ) {
    super(runs, (text) => this.add(text));
  }

  override flush(): void {
    if (this.line !== "") this.log(this.line);
    this.line = "";
  }

  override settle(): void {
    super.settle();
    this.flush();
  }

  private add(text: string): void {
    const end = text.lastIndexOf("\n");
    if (end >= 0) this.log(this.line + text.slice(0, end));
    this.line = end >= 0 ? text.slice(end + 1) : this.line + text;
    if (this.line.length > LONGEST_PIECE) this.flush();
  }
}
