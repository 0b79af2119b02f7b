/** Where the REPL gets its lines: from an editor on a terminal, or plainly from standard input. */

import type { Interface } from "node:readline";
import { decodeUtf8, encodeUtf8, fromBytes, type ByteString } from "../../lang/bytes.ts";
import { attempt } from "../../stdlib/io/errno.ts";
import { sharedReadBuffer } from "../../stdlib/io/read-buffer.ts";
import { nodeHost } from "../embed/node-host/index.ts";
import { appendHistory, HISTORY_SIZE, readHistory } from "./history.ts";
import { UNMETERED } from "./script-file.ts";

/** Ctrl-C at the prompt. */
export const CANCELLED = Symbol("cancelled");
/** Undefined at the end of the input. */
export type Line = ByteString | typeof CANCELLED | undefined;

export interface LineSource {
  read(prompt: ByteString): Promise<Line> | Line;
  close(): void;
}

const NEWLINE = 10;

/** Shares its buffer with `io.read`, so that each finds the lines that the other left. */
export class PlainLines implements LineSource {
  read(prompt: ByteString): Line {
    const { stdout, system } = nodeHost();
    stdout.write(prompt);
    const input = sharedReadBuffer(system.stdin);
    const line: number[] = [];
    const isEnded = attempt(() =>
      input.readLarge(() => {
        for (let byte = input.peek(UNMETERED); byte >= 0; byte = input.peek(UNMETERED)) {
          input.cursor++;
          if (byte === NEWLINE) return true;
          line.push(byte);
        }
        return false;
      }),
    );
    return isEnded === true || line.length > 0 ? fromBytes(Uint8Array.from(line)) : undefined;
  }

  close(): void {}
}

export class EditedLines implements LineSource {
  private readonly editor: Interface;
  /** A paste brings several lines at once. */
  private readonly pending: Line[] = [];
  private wake = (): void => {};
  private isClosed = false;

  constructor(complete: (line: string) => [string[], string] | undefined) {
    this.editor = process.getBuiltinModule("node:readline").createInterface({
      input: process.stdin,
      output: process.stdout,
      history: readHistory(),
      historySize: HISTORY_SIZE,
      // A tab that starts a line indents it.
      completer: (line: string) =>
        line.trim() === "" ? [["  "], ""] : (complete(line) ?? [[], ""]),
    });
    this.editor.on("line", (line) => {
      appendHistory(line);
      this.deliver(encodeUtf8(line));
    });
    this.editor.on("SIGINT", () => this.cancel());
    this.editor.on("SIGCONT", () => this.editor.prompt(true));
    this.editor.on("close", () => {
      this.isClosed = true;
      this.wake();
    });
  }

  async read(prompt: ByteString): Promise<Line> {
    nodeHost().showOutput();
    if (this.pending.length > 0 || this.isClosed) return this.pending.shift();
    process.stdin.setRawMode(true);
    if (this.editor.line === "") this.keepUnendedLine();
    this.editor.setPrompt(decodeUtf8(prompt));
    this.editor.prompt(true);
    await new Promise<void>((resolve) => (this.wake = resolve));
    // While Lua runs the terminal is its own: `io.read` gets whole lines, and Ctrl-C is a signal.
    if (!this.isClosed) this.editor.pause();
    process.stdin.setRawMode(false);
    return this.pending.shift();
  }

  close(): void {
    this.editor.close();
  }

  /**
   * The prompt clears its row, and with it what `io.write` left there. A row's worth of blanks
   * wraps to the next row only if this one was not empty.
   */
  private keepUnendedLine(): void {
    process.stdout.write(`${" ".repeat(process.stdout.columns ?? 0)}\r`);
  }

  private cancel(): void {
    this.editor.write(null, { ctrl: true, name: "e" });
    const hint = this.editor.line === "" ? " (Ctrl-D exits)" : "";
    process.stdout.write(`^C${hint}\n`);
    this.editor.setPrompt("");
    Object.assign(this.editor, { line: "", cursor: 0, prevRows: 0 });
    this.deliver(CANCELLED);
  }

  private deliver(line: Line): void {
    this.pending.push(line);
    this.wake();
  }
}
