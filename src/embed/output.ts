/** A script's output as text, for a callback or for the console. */

import { fromBytes, toBytes, type ByteString } from "../../lang/bytes.ts";
import type { Output } from "../../stdlib/host.ts";

/** A longer string is handed over in parts, so that the host never holds a second copy of it. */
const LONGEST_PIECE = 1 << 16;
/** Up to here, ASCII is faster without the decoder. */
const SHORT_PIECE = 4096;
const NON_ASCII = /[\x80-\xff]/;

export class TextOutput implements Output {
  /** Made at the first byte that needs it. It keeps a character that is split between two writes. */
  private decoder: TextDecoder | undefined;

  constructor(private readonly deliver: (text: string) => void) {}

  write(text: ByteString): void {
    if (this.decoder || NON_ASCII.test(text)) this.writeBytes(toBytes(text), 0, text.length);
    else if (text !== "") this.deliver(text);
  }

  writeBytes(bytes: Uint8Array, start: number, end: number): void {
    if (!this.decoder && end - start <= SHORT_PIECE) {
      const text = fromBytes(bytes, start, end);
      if (!NON_ASCII.test(text)) return this.write(text);
    }
    this.decoder ??= new TextDecoder("utf-8", { ignoreBOM: true });
    for (let at = start; at < end; at += LONGEST_PIECE) {
      const piece = bytes.subarray(at, Math.min(at + LONGEST_PIECE, end));
      const text = this.decoder.decode(piece, { stream: true });
      if (text !== "") this.deliver(text);
    }
  }

  flush(): void {}
}

/** The console ends every message with a line break, so this gives it whole lines. */
export class ConsoleOutput extends TextOutput {
  private line = "";

  constructor(private readonly log: (line: string) => void) {
    super((text) => this.add(text));
  }

  override flush(): void {
    if (this.line !== "") this.log(this.line);
    this.line = "";
  }

  private add(text: string): void {
    const end = text.lastIndexOf("\n");
    if (end >= 0) this.log(this.line + text.slice(0, end));
    this.line = end >= 0 ? text.slice(end + 1) : this.line + text;
    if (this.line.length > LONGEST_PIECE) this.flush();
  }
}
