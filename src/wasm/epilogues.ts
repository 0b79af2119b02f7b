/**
 * Pieces of code after the function's own, which any part of it can jump to. Each follows a block that encloses
 * the function and all earlier pieces. A piece ends by jumping to a later one, or by leaving the function.
 */

import { body } from "./body.ts";
import { ControlOp, NO_RESULT, fillGap, leaveGap } from "./control.ts";

export class Epilogues {
  private readonly start = leaveGap();
  /** A piece is known by its number, which `jumpTo` and a `Label` take. */
  count = 0;

  add(): number {
    return this.count++;
  }

  jumpTo(piece: number): void {
    if (body.reachable) body.code.instruction(ControlOp.br, body.depth + piece);
    body.reachable = false;
  }

  /** Ends the function's own code or a piece, and starts the next piece. None may be added after this. */
  next(): void {
    if (body.depth === 0) fillGap(this.start, () => this.openBlocks());
    body.code.byte(ControlOp.end);
    body.depth--;
    body.reachable = true;
  }

  private openBlocks(): void {
    const { code } = body;
    for (let left = this.count; left > 0; left--) code.instruction(ControlOp.block, NO_RESULT);
  }
}
