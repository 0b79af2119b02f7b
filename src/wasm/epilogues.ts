/**
 * Pieces of code after the function's own, which any part of it can jump to. A piece ends by
 * jumping to an earlier one, or by leaving the function.
 */

import { body } from "./body.ts";
import { ControlOp, NO_RESULT, fillGap, leaveGap, scope } from "./control.ts";
import type { Writer } from "./writer.ts";

export class Epilogues {
  private readonly start = leaveGap();
  private readonly pieces: (() => void)[] = [];
  private readonly jumps: { code: Writer; position: number; depth: number; piece: number }[] = [];

  /** Returns the piece's number. */
  add(write: () => void): number {
    return this.pieces.push(write) - 1;
  }

  jumpTo(piece: number): void {
    const into = body();
    if (!into.reachable) return;
    into.code.byte(ControlOp.br);
    this.jumps.push({
      code: into.code,
      position: into.code.reserveIndex(),
      depth: into.depth,
      piece,
    });
    into.reachable = false;
  }

  /** Each piece follows a block that encloses the function and all later pieces. */
  write(): void {
    const into = body();
    const count = this.pieces.length;
    fillGap(this.start, () =>
      this.pieces.forEach(() => into.code.bytes([ControlOp.block, NO_RESULT])),
    );
    for (let piece = count - 1; piece >= 0; piece--) {
      into.code.byte(ControlOp.end);
      into.depth--;
      into.reachable = true;
      scope(this.pieces[piece]);
    }
    for (const { code, position, depth, piece } of this.jumps)
      code.patchIndex(position, depth + count - 1 - piece);
  }
}
