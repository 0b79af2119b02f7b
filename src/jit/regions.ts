/** Walks a function's instructions in order, and gives its jumps their Wasm blocks and loops. */

import { Field } from "../../lang/prototype.ts";
import { body } from "../wasm/body.ts";
import { type I32, Label, type Place, when } from "../wasm/index.ts";
import { type Flow, flowOf, type Region } from "./flow.ts";
import { Instruction } from "./instruction.ts";
import { Junction } from "./junction.ts";
import { LoopHead } from "./loop-head.ts";
import type { Scope, Unit } from "./unit.ts";
import { reentriesIn, Reentry } from "./yields.ts";

/**
 * The entry points of a loop, for on-stack replacement. Wasm cannot jump into a loop, so these are two blocks that end
 * just before it. The guards on the interpreter's values follow the first, and the loop itself the second.
 */
interface Doors {
  readonly fromInterpreter: Label;
  readonly inside: Label;
}

/** An instruction at which blocks end, since something leads there other than the instruction before it. */
class Mark {
  isTarget = false;
  loop: Region | undefined = undefined;
  doors: Doors | undefined = undefined;
  isYield = false;
  reentry: Reentry | undefined = undefined;

  constructor(readonly index: number) {}
}

export class RegionWriter {
  private readonly junctions = new Map<number, Junction>();
  private readonly instruction: Instruction;
  private readonly heads = new Map<number, LoopHead>();

  /** `wanted` is the address at which the interpreter is entering, a loop's head or just after a yield; or 0. */
  constructor(
    readonly unit: Unit,
    readonly scope: Scope,
    private readonly wanted?: Place<I32>,
  ) {
    this.instruction = new Instruction(this);
  }

  /** `afterDoors` writes the start of a call, which comes after the jumps to the other entry points. */
  writeFunction(from = 0, afterDoors?: () => void): void {
    this.writeRegion((flowOf(this.scope.loaded) as Flow).body, from, afterDoors);
  }

  jumpTo(target: number): void {
    (this.junctions.get(target) as Junction).jump();
  }

  jumpBackTo(head: number): void {
    (this.heads.get(head) as LoopHead).goRound();
  }

  depthAt(index: number): number {
    return this.scope.base + this.scope.loaded.field(index, Field.depth);
  }

  private writeRegion(region: Region, from: number, afterDoors?: () => void): void {
    const { unit, scope, wanted } = this;
    const marks = this.marksIn(region, from);
    // Wasm blocks nest, so the one that ends last has to be opened first.
    for (let at = 0; at < marks.length; at++) this.open(marks[at]);
    if (wanted && marks.some(({ doors, reentry }) => doors ?? reentry))
      when(wanted, () => marks.forEach((mark) => this.jumpToDoors(mark, wanted)));
    afterDoors?.();

    // In quick code the dry pass is only for the types in loops, so it stops after the last.
    const isCutShort =
      body.isDry && unit.loopDepth === 0 && !scope.caller && !unit.request.isThorough;
    const end = isCutShort ? (region.loops.at(-1) as Region).end : region.end;
    let next = marks.pop();
    for (let index = from; index <= end; index++) {
      const mark = index === next?.index ? next : undefined;
      if (mark) next = marks.pop();
      if (mark?.isTarget) this.junctions.get(index)?.close();
      if (mark?.loop) {
        this.writeLoop(mark.loop, mark.doors);
        index = mark.loop.end;
      } else if (body.reachable) {
        unit.checkProgress();
        const borrowed = body.inUse.length;
        this.instruction.write(index);
        if (body.inUse.length > borrowed) body.freeLocalsAbove(borrowed);
      }
      mark?.reentry?.close(wanted as Place<I32>);
    }
  }

  /** The last comes first. */
  private marksIn(region: Region, from: number): Mark[] {
    const marks: Mark[] = [];
    const markAt = (index: number): Mark => {
      let at = 0;
      while (at < marks.length && marks[at].index > index) at++;
      if (marks[at]?.index !== index) marks.splice(at, 0, new Mark(index));
      return marks[at];
    };
    for (const index of region.targets) if (index > from) markAt(index).isTarget = true;
    for (const loop of region.loops) if (loop.start >= from) markAt(loop.start).loop = loop;
    for (const index of this.wanted ? reentriesIn(this.unit.request, region) : [])
      if (index >= from) markAt(index).isYield = true;
    return marks;
  }

  private open(mark: Mark): void {
    const { unit, scope } = this;
    const { index, loop } = mark;
    if (mark.isYield) {
      mark.reentry = new Reentry(unit, scope.loaded.addressOf(index + 1), this.depthAt(index + 1));
      unit.reentries.set(scope.loaded.addressOf(index), mark.reentry);
    }
    if (this.wanted && loop && this.entriesIn(loop).length > 0)
      mark.doors = { inside: new Label(), fromInterpreter: new Label() };
    if (mark.isTarget) this.junctions.set(index, new Junction(unit.frame, this.depthAt(index)));
  }

  private jumpToDoors({ loop, doors, reentry }: Mark, wanted: I32): void {
    reentry?.door.jumpIf(wanted.eq(reentry.address));
    for (const address of doors && loop ? this.entriesIn(loop) : [])
      doors?.fromInterpreter.jumpIf(wanted.eq(address));
  }

  /** The addresses in a loop at which the interpreter may enter. */
  private entriesIn(loop: Region): number[] {
    const { request } = this.unit;
    const found = reentriesIn(request, loop).map((index) => request.loaded.addressOf(index + 1));
    if (request.entries.has(loop.start)) found.push(request.loaded.addressOf(loop.start));
    for (const inner of loop.loops) found.push(...this.entriesIn(inner));
    return found;
  }

  private writeLoop(loop: Region, doors: Doors | undefined): void {
    const { unit, wanted } = this;
    const head = new LoopHead(unit, this.scope, loop, this.depthAt(loop.start));
    this.heads.set(loop.start, head);
    head.arriveInOrder(doors?.inside);
    if (doors && wanted) {
      doors.fromInterpreter.close();
      if (unit.request.entries.has(loop.start))
        head.arriveFromInterpreter(wanted, this.entriesIn(loop).length > 1);
      doors.inside.close();
    }
    head.open();
    unit.loopDepth++;
    this.writeRegion(loop, loop.start);
    unit.loopDepth--;
    head.close();
  }
}
