/** Statements: variables, structured control and bulk memory. */

import { body, type Gap, writeBody } from "./body.ts";
import {
  classOf,
  i32,
  localAt,
  typeCodeOf,
  type Expression,
  type ExpressionClass,
  type I32,
  type Int32,
  type Literal,
  type Place,
} from "./expression.ts";

export const ControlOp = {
  unreachable: 0x00,
  block: 0x02,
  loop: 0x03,
  if: 0x04,
  else: 0x05,
  end: 0x0b,
  br: 0x0c,
  brIf: 0x0d,
  brTable: 0x0e,
  return: 0x0f,
  drop: 0x1a,
} as const;
export const NO_RESULT = 0x40;

function statement(op: number | readonly number[], ...operands: Expression[]): void {
  if (!body.reachable || body.isDry) return;
  for (const operand of operands) operand.emit(body);
  if (typeof op === "number") body.code.byte(op);
  else body.code.bytes(op);
}

export function isReachable(): boolean {
  return body.reachable;
}

/** A variable with no value yet. It lasts until the enclosing block ends. */
export function declare<T extends Expression>(type: ExpressionClass<T>): Place<T> {
  return localAt(type, body.borrowLocal(typeCodeOf(type)));
}

/** A variable that starts as zero and lasts for the whole function. */
export function declareLasting<T extends Expression>(type: ExpressionClass<T>): Place<T> {
  return localAt(type, body.addLocal(typeCodeOf(type)));
}

export function variable<T extends Expression>(initial: T): Place<T> {
  const place = localAt(classOf(initial), body.borrowLocal(initial.type));
  place.set(initial as unknown as Literal<T>);
  return place;
}

/** Evaluates `value` here, once. A variable is not copied, so it still follows later changes. */
export function hold<T extends Expression>(value: T): T {
  return value.isAtom ? value : variable(value);
}

export function increase(place: Place<I32>, amount: Int32 = 1): void {
  place.set(place.add(amount));
}

export function discard(value: Expression): void {
  statement(ControlOp.drop, value);
}

/** Returns from the function. */
export function answer(...value: Expression[]): void {
  statement(ControlOp.return, ...value);
  body.reachable = false;
}

export function unreachable(): void {
  if (body.reachable) body.code.byte(ControlOp.unreachable);
  body.reachable = false;
}

/** The end of a block, the start of a loop, or one of the `Epilogues`. */
export class Label {
  /** Whether any code jumps here. */
  used = false;
  private depth: number;
  private readonly isOpen: boolean;

  /**
   * Opens a block or loop, for code that cannot nest callbacks. It must be closed in order. Given a function,
   * it opens nothing, and asks that for the number of an epilogue whenever it gets a jump while not `used`.
   */
  constructor(private readonly kind: "block" | "loop" | (() => number) = "block") {
    if ((this.isOpen = body.reachable && typeof kind === "string")) {
      if (!body.isDry)
        body.code.instruction(kind === "block" ? ControlOp.block : ControlOp.loop, NO_RESULT);
      body.depth++;
    }
    this.depth = body.depth;
  }

  close(): void {
    if (!this.isOpen) return;
    if (!body.isDry) body.code.byte(ControlOp.end);
    body.depth--;
    if (this.used && this.kind === "block") body.reachable = true;
  }

  jump(): void {
    this.branch(ControlOp.br);
    body.reachable = false;
  }

  jumpIf(condition: I32): void {
    if (condition.isSimple()) return this.branch(ControlOp.brIf, condition);
    const alternatives = condition.alternatives();
    const obstacles = condition.obstacles();
    if (alternatives) for (const each of alternatives) this.jumpIf(each);
    else if (obstacles) {
      const skip = new Label();
      skip.jumpIf(obstacles[0]);
      this.jumpUnless(obstacles[1]);
      skip.close();
    } else if (condition.known === undefined) this.branch(ControlOp.brIf, condition);
    else if (condition.known !== 0) this.jump();
  }

  jumpUnless(condition: I32): void {
    if (condition.isSimple()) this.branch(ControlOp.brIf, condition, true);
    else this.jumpIf(condition.not());
  }

  /** Jumps to `labels[index]`, or to the last for an index beyond them. */
  static jumpTable(index: I32, labels: readonly Label[]): void {
    if (!body.reachable) return;
    statement(ControlOp.brTable, index);
    body.code.unsigned(labels.length - 1);
    for (const label of labels) label.writeDistance();
    body.reachable = false;
  }

  private branch(op: number, condition?: I32, isNegated?: boolean): void {
    if (!body.reachable) return;
    if (body.isDry) return void (this.used = true);
    if (!this.used && typeof this.kind === "function") this.depth = -this.kind();
    this.used = true;
    (isNegated ? condition?.not() : condition)?.emit(body);
    body.code.instruction(op, body.depth - this.depth);
  }

  private writeDistance(): void {
    body.code.unsigned(body.depth - this.depth);
    this.used = true;
  }
}

/** Marks this place, for code that can be written only later. */
export function leaveGap(): Gap {
  return { position: body.code.length, depth: body.depth };
}

export function fillGap(gap: Gap, write: () => void): void {
  if (!body.isDry) body.fill(gap, write);
}

/** Follows the control flow of `write`, and adds nothing to the function. */
export function dryRun(write: () => void): void {
  writeBody(body.signature, write, true);
}

export function isDryRun(): boolean {
  return body.isDry;
}

/** Frees the variables that `write` declares when it ends. */
export function scope<Argument = void>(
  write: (argument: Argument) => void,
  argument?: Argument,
): void {
  const mark = body.inUse.length;
  write(argument as Argument);
  if (body.inUse.length > mark) body.freeLocalsAbove(mark);
}

export function block(write: (done: Label) => void): void {
  const done = new Label();
  scope(write, done);
  done.close();
}

/** Repeats until something jumps out. */
export function loop(write: (done: Label, again: Label) => void): void {
  block((done) => {
    const again = new Label("loop");
    write(done, again);
    again.jump();
    again.close();
  });
}

/** Counts up from `start` while below `end`, which is evaluated once. */
export function forRange(
  start: Int32,
  end: Int32,
  step: number,
  write: (index: I32, done: Label) => void,
): void {
  block((done) => {
    done.jumpIf(i32(start).ge(end));
    const index = variable(i32(start));
    const limit = hold(i32(end));
    const again = new Label("loop");
    write(index, done);
    increase(index, step);
    again.jumpIf(index.lt(limit));
    again.close();
  });
}

export function when(condition: I32, ifTrue: () => void, ifFalse?: () => void): void {
  if (!body.reachable) return;
  if (condition.known !== undefined) {
    const chosen = condition.known === 0 ? ifFalse : ifTrue;
    if (chosen) scope(chosen);
    return;
  }
  const maySplit = !ifFalse && !condition.isSimple();
  if (maySplit && condition.obstacles()) {
    return block((skip) => {
      skip.jumpUnless(condition);
      ifTrue();
    });
  }
  if (maySplit && condition.alternatives()) {
    return block((skip) => {
      block((take) => {
        take.jumpIf(condition);
        skip.jump();
      });
      ifTrue();
    });
  }
  if (!body.isDry) condition.emit(body);
  body.code.instruction(ControlOp.if, NO_RESULT);
  body.depth++;
  scope(ifTrue);
  const firstArrives = body.reachable;
  body.reachable = true;
  if (ifFalse) {
    body.code.byte(ControlOp.else);
    scope(ifFalse);
  }
  body.code.byte(ControlOp.end);
  body.depth--;
  body.reachable ||= firstArrives;
}

/** Runs `cases[index]`, or the last for an index beyond them. None may run on into the next. */
export function switchOn(index: I32, cases: readonly (() => void)[]): void {
  const labels = cases.map(() => new Label()).reverse();
  Label.jumpTable(index, labels);
  cases.forEach((write, position) => {
    labels[position].close();
    scope(write);
  });
}

/** Evaluates only the value that `condition` picks, here. */
export function choose<T extends Expression>(
  type: ExpressionClass<T>,
  condition: I32,
  ifTrue: () => Literal<T>,
  ifFalse: () => Literal<T>,
): T {
  const result = declare(type);
  when(
    condition,
    () => result.set(ifTrue()),
    () => result.set(ifFalse()),
  );
  return result;
}

/** The ranges may overlap. V8 calls out to C for this, so a loop is faster for a few words. */
export function copyMemory(target: I32, source: I32, length: Int32): void {
  statement([0xfc, 0x0a, 0x00, 0x00], target, source, i32(length));
}

export function zeroMemory(target: I32, length: Int32): void {
  statement([0xfc, 0x0b, 0x00], target, i32(0), i32(length));
}
