/** Walks a function's instructions in order, and gives its jumps their Wasm blocks and loops. */

import { Field } from "../../lang/prototype.ts";
import { body } from "../wasm/body.ts";
import { type I32, isDryRun, Label, type Place, when } from "../wasm/index.ts";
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
    const loops = new Map(
      region.loops.filter(({ start }) => start >= from).map((loop) => [loop.start, loop]),
    );
    const targets = new Set(region.targets.filter((target) => target > from));
    const doors = new Map<number, Doors>();
    const yields = wanted ? reentriesIn(unit.request, region).filter((index) => index >= from) : [];
    const reentries = new Map<number, Reentry>();
    // Wasm blocks nest, so the one that ends last has to be opened first.
    const labelled = [...new Set([...targets, ...loops.keys(), ...yields])].sort((a, b) => b - a);
    for (const index of labelled) {
      if (yields.includes(index)) {
        const next = index + 1;
        const reentry = new Reentry(unit, scope.loaded.addressOf(next), this.depthAt(next));
        reentries.set(index, reentry);
        unit.reentries.set(scope.loaded.addressOf(index), reentry);
      }
      if (wanted && loops.has(index) && this.entriesIn(loops.get(index) as Region).length > 0) {
        const inside = new Label();
        doors.set(index, { inside, fromInterpreter: new Label() });
      }
      if (!targets.has(index)) continue;
      this.junctions.set(index, new Junction(unit.frame, this.depthAt(index)));
    }
    if (wanted && doors.size + reentries.size > 0) {
      when(wanted, () => {
        for (const { door, address } of reentries.values()) door.jumpIf(wanted.eq(address));
        for (const [start, { fromInterpreter }] of doors) {
          for (const address of this.entriesIn(loops.get(start) as Region))
            fromInterpreter.jumpIf(wanted.eq(address));
        }
      });
    }
    afterDoors?.();

    // In quick code the dry pass is only for the types in loops, so it stops after the last.
    const isCutShort =
      isDryRun() && unit.loopDepth === 0 && !scope.caller && !unit.request.isThorough;
    const end = isCutShort ? (region.loops.at(-1) as Region).end : region.end;
    let nextLabelled = labelled.pop();
    for (let index = from; index <= end; index++) {
      const isLabelled = index === nextLabelled;
      if (isLabelled) nextLabelled = labelled.pop();
      if (isLabelled && targets.has(index)) this.junctions.get(index)?.close();
      const loop = isLabelled && loops.get(index);
      if (loop) {
        this.writeLoop(loop, doors.get(index));
        index = loop.end;
      } else if (body.reachable) {
        unit.checkProgress();
        const mark = body.inUse.length;
        this.instruction.write(index);
        if (body.inUse.length > mark) body.freeLocalsAbove(mark);
      }
      if (isLabelled && wanted && !loop) reentries.get(index)?.close(wanted);
    }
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
