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
    if (!body.reachable) return;
    body.code.byte(ControlOp.br);
    this.jumps.push({
      code: body.code,
      position: body.code.reserveIndex(),
      depth: body.depth,
      piece,
    });
    body.reachable = false;
  }

  /** Each piece follows a block that encloses the function and all later pieces. */
  write(): void {
    const count = this.pieces.length;
    fillGap(this.start, () => {
      for (let piece = 0; piece < count; piece++) body.code.instruction(ControlOp.block, NO_RESULT);
    });
    for (let piece = count - 1; piece >= 0; piece--) {
      body.code.byte(ControlOp.end);
      body.depth--;
      body.reachable = true;
      scope(this.pieces[piece]);
    }
    for (const { code, position, depth, piece } of this.jumps)
      code.patchIndex(position, depth + count - 1 - piece);
  }
}
