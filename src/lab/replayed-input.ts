/**
 * The same standard input for every run, read only as far as some run asks for it. So a terminal,
 * or a pipe that never ends, holds up nothing unless the script itself waits for it.
 *
 * The runs take turns, and share a spool file: a byte that says whether the input has ended, then
 * all that has been read so far.
 */

import { closeSync, mkdtempSync, openSync, readSync, rmSync, writeSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Descriptor } from "../../stdlib/host.ts";
import { systemFault } from "../../stdlib/io/errno.ts";

const HEADER_SIZE = 1;
const [OPEN, ENDED] = [0, 1];

/** The file has no name while in use, so nothing is left behind however the process ends. */
export async function withSpool<Result>(use: (spool: number) => Promise<Result>): Promise<Result> {
  const directory = mkdtempSync(join(tmpdir(), "neap-"));
  const spool = openSync(join(directory, "input"), "w+");
  rmSync(directory, { recursive: true, force: true });
  try {
    writeSync(spool, Uint8Array.of(OPEN));
    return await use(spool);
  } finally {
    closeSync(spool);
  }
}

export class ReplayedInput implements Descriptor {
  waitedMs = 0;
  private position = HEADER_SIZE;

  constructor(
    private readonly spool: number,
    private readonly source: Descriptor,
  ) {}

  read(bytes: Uint8Array, start: number, end: number): number {
    const count =
      readSync(this.spool, bytes, start, end - start, this.position) ||
      this.fetch(bytes, start, end);
    this.position += count;
    return count;
  }

  write(): void {
    throw systemFault("EBADF");
  }

  seek(): number {
    throw systemFault("ESPIPE");
  }

  close(): undefined {}

  private fetch(bytes: Uint8Array, start: number, end: number): number {
    const header = new Uint8Array(HEADER_SIZE);
    readSync(this.spool, header, 0, HEADER_SIZE, 0);
    if (header[0] === ENDED) return 0;

    const started = performance.now();
    const count = this.source.read(bytes, start, end);
    if (count === 0) writeSync(this.spool, Uint8Array.of(ENDED), 0, HEADER_SIZE, 0);
    else writeSync(this.spool, bytes, start, count, this.position);
    this.waitedMs += performance.now() - started;
    return count;
  }
}
