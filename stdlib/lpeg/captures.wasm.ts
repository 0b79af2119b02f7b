/**
 * Turns captures into values, on the Lua stack. A capture is entered, and waits as a `Pending` while those inside it
 * are evaluated. Each of those is delivered to it. Then it is finished, which may take a call.
 */

import { Pattern, Table } from "../../src/heap/objects.ts";
import { bytesOf } from "../../src/kernel/strings/strings.ts";
import { rawGet } from "../../src/kernel/tables/access.ts";
import { mayHandle } from "../../src/kernel/tables/metatables.ts";
import { rawEquals } from "../../src/kernel/values/compare.ts";
import { storeWord } from "../../src/kernel/values/numbers.ts";
import { copySlots } from "../../src/kernel/values/slot-runs.ts";
import { Kind, WORD } from "../../src/value/layout.ts";
import {
  addressOf,
  isFalsy,
  isKind,
  isNil,
  isSmallInteger,
  nilWord,
  smallIntegerOf,
  type Word,
} from "../../src/value/word.ts";
import {
  block,
  declare,
  define,
  hold,
  i32,
  I32,
  i64At,
  increase,
  type Int32,
  Label,
  loop,
  scope,
  select,
  variable,
  when,
} from "../../src/wasm/index.ts";
import { stashAt } from "./buffers.wasm.ts";
import { Evaluation, kindOfNode, valueOfNode } from "./evaluation.wasm.ts";
import { Capture, Machine, Pending, Phase, Slot, Stash, Stop, WHOLE_MATCH } from "./machine.ts";
import { NodeKind } from "./nodes.ts";
import { Offset } from "./program.ts";
import { pushTable, storeField, takeIntoTable } from "./tables.wasm.ts";
import { buildsText, continueFormat, copyUpTo, finishText, takeIntoText } from "./texts.wasm.ts";

/** These limits are C LPeg's. */
const [MAX_DEPTH, MAX_MATCH_TIME_VALUES] = [201, 0x7ffe];

type Cases = Partial<Record<keyof typeof NodeKind, () => void>>;

/** Runs the case for a kind of capture, if it has one. Kinds that have the same function share its code. */
function byKind(kind: I32, cases: Cases): void {
  block((done) => {
    const labels = new Map([...new Set(Object.values(cases))].map((write) => [write, new Label()]));
    const writers = Object.keys(NodeKind).map((name) => cases[name as keyof Cases]);
    Label.jumpTable(kind, [...writers.map((write) => (write && labels.get(write)) ?? done), done]);
    for (const [write, label] of [...labels].reverse()) {
      label.close();
      scope(write);
      done.jump();
    }
  });
}

class Evaluator extends Evaluation {
  write(): void {
    const { phase, pending, machine } = this;
    when(phase.ne(Phase.evaluating), () => {
      when(phase.eq(Phase.delivering), () => this.deliver());
      when(phase.eq(Phase.returned), () => this.takeResults());
      when(phase.eq(Phase.starting), () => this.begin());
    });
    const child = declare(I32);
    block((finish) => {
      when(
        pending.kind.eq(NodeKind.format),
        () => continueFormat(this, child, finish),
        () => {
          child.set(machine.cursor);
          finish.jumpIf(child.ge(this.captureAt(pending.capture).next));
          pending.child.set(child);
          when(pending.kind.eq(NodeKind.substitution), () =>
            copyUpTo(this, this.captureAt(child).start),
          );
        },
      );
      this.enter(child);
    });
    this.finish();
    this.close();
  }

  /** Starts on the whole match, or on a match-time capture that has just been closed. */
  private begin(): void {
    const { machine } = this;
    const offset = hold(machine.cursor);
    const start = hold(this.stashesEnd);
    this.top.set(start);
    when(offset, () => {
      this.pushCallee(valueOfNode(this.captureAt(offset).node, 1));
      this.push(i64At(this.frame, Slot.subject * WORD));
      this.push(this.positionWord(machine.position));
    });
    this.pushPending(
      select(offset, i32(NodeKind.matchTime), i32(WHOLE_MATCH)),
      offset,
      offset,
      start,
      0,
      0,
    );
    increase(machine.cursor, Capture.SIZE);
    this.goOn(Phase.evaluating);
  }

  private enter(offset: I32): void {
    const { machine, pending } = this;
    const capture = this.captureAt(offset);
    const node = hold(capture.node);
    const kind = variable(kindOfNode(node));
    const start = variable<I32>(this.top);
    const progress = variable(i32(0));
    const inside = variable<I32>(offset);
    // Texts and groups do not count towards the depth.
    const depth = variable(pending.depth.add(1));
    this.needPending();
    this.stopIf(depth.gt(MAX_DEPTH), Stop.tooDeep);
    const isEntered = (): void =>
      when(pending.kind.eq(NodeKind.format), () => increase(pending.progress, 2));

    block((isComplete) => {
      const pushRun = (first: I32, bytes: I32): void => {
        this.needSlots(bytes);
        copySlots(this.top, first, bytes);
        increase(this.top, bytes);
        this.count(bytes.shr(3));
        isComplete.jump();
      };
      const pushCallee = (): void => this.pushCallee(valueOfNode(node, 1));
      byKind(kind, {
        simple: () => {
          this.pushMatch(capture);
          isComplete.jumpIf(capture.next.eq(offset.add(Capture.SIZE)));
        },
        table: () => pushTable(this, offset, capture),
        substitution: () => (progress.set(capture.start), increase(depth, -1)),
        format: () => (progress.set(bytesOf(addressOf(valueOfNode(node, 1)))), increase(depth, -1)),
        numbered: () => isComplete.jumpUnless(Pattern.at(node).number),
        named: () => (isComplete.jumpIf(pending.kind.ne(NodeKind.table)), increase(depth, -1)),
        query: () => (this.pushCallee(valueOfNode(node, 2)), this.push(valueOfNode(node, 1))),
        function: pushCallee,
        fold: pushCallee,
        accumulator: () => {
          this.stopIf(buildsText(pending), Stop.accumulatorInText);
          progress.set(this.findPrevious());
          pushCallee();
          this.push(i64At(this.frame.add(progress)));
        },
        matchTime: () => {
          const stash = Stash.at(capture.address.add(Capture.SIZE));
          pushRun(hold(this.frame.add(stash.start)), hold(stash.end.sub(stash.start)));
        },
        position: () => (this.push(this.positionWord(capture.start)), isComplete.jump()),
        constants: () => pushRun(node.add(Pattern.SIZE), hold(Pattern.at(node).valueCount.shl(3))),
        argument: () => {
          const { number } = Pattern.at(node);
          const slot = hold(number.add(Slot.firstExtra - 1).shl(3));
          this.stopIf(slot.ge(machine.extrasEnd), Stop.noArgument, number);
          this.push(i64At(this.frame.add(slot)));
          isComplete.jump();
        },
        back: () => (inside.set(this.findGroup(offset, node)), kind.set(NodeKind.group)),
      });
      isEntered();
      this.pushPending(kind, inside, capture.next, start, progress, depth);
      machine.cursor.set(inside.add(Capture.SIZE));
      this.goOn(Phase.evaluating);
    });
    isEntered();
    machine.cursor.set(capture.next);
    this.goOn(Phase.delivering);
  }

  /** The slot of the last value so far, which an accumulator changes. As in C LPeg, inside a table that is the table. */
  private findPrevious(): I32 {
    const end = variable(this.top.sub(this.frame));
    const address = variable<I32>(this.pending.address);
    const { kind, base, start } = Pending.at(address);
    loop((found) => {
      found.jumpIf(end.gt(base).or(kind.eq(NodeKind.table)).or(kind.eq(NodeKind.accumulator)));
      this.stopIf(address.eq(this.firstPending), Stop.noPreviousValue);
      end.set(start);
      increase(address, -Pending.SIZE);
      this.count(1);
    });
    return end.sub(WORD);
  }

  /** Searches back from a back capture, through the captures that come before it and before each one around it. */
  private findGroup(from: I32, back: I32): I32 {
    const offset = variable<I32>(from);
    const around = variable<I32>(this.captureAt(from).parent);
    loop((found, again) => {
      increase(offset, -Capture.SIZE);
      this.stopIf(offset.not(), Stop.noGroup, back);
      this.count(1);
      when(offset.eq(around), () => (around.set(this.captureAt(offset).parent), again.jump()));
      loop((isBeside) => {
        const parent = hold(this.captureAt(offset).parent);
        isBeside.jumpIf(parent.eq(around));
        offset.set(parent);
        this.count(1);
      });
      const node = hold(this.captureAt(offset).node);
      again.jumpIf(kindOfNode(node).ne(NodeKind.named));
      found.jumpIf(rawEquals(valueOfNode(node, 1), valueOfNode(back, 0)));
    });
    return offset;
  }

  /** Falls through to the next step, which has the stack's margin for its slots. */
  private deliver(): void {
    const { pending } = this;
    const intoText = (): void => takeIntoText(this);
    byKind(pending.kind, {
      table: () => takeIntoTable(this),
      substitution: intoText,
      format: intoText,
      fold: () => {
        when(pending.progress, () => this.call());
        this.stopIf(this.top.eq(this.base), Stop.noInitialValue);
        this.top.set(this.base.add(WORD));
        pending.progress.set(1);
      },
    });
    this.phase.set(Phase.evaluating);
  }

  private finish(): void {
    const { pending, machine } = this;
    const capture = this.captureAt(pending.capture);
    const needValue = (): void => when(this.top.eq(this.base), () => this.pushMatch(capture));
    const call = (): void => (needValue(), this.call());
    byKind(pending.kind, {
      // This is the number of `WHOLE_MATCH`.
      any: () => {
        when(this.top.eq(this.base), () => this.push(this.positionWord(machine.position)));
        this.stop(Stop.done, this.top.sub(this.base).shr(3));
      },
      substitution: () => (copyUpTo(this, capture.end), finishText(this)),
      format: () => finishText(this),
      group: needValue,
      named: () => (needValue(), storeField(this, valueOfNode(capture.node, 1))),
      numbered: () => {
        needValue();
        const { number } = Pattern.at(capture.node);
        const slot = hold(this.base.add(number.sub(1).shl(3)));
        this.stopIf(slot.ge(this.top), Stop.noNumberedValue, number);
        this.keepOnly(slot);
      },
      query: () => {
        needValue();
        this.top.set(this.base.add(WORD));
        const table = Table.at(hold(addressOf(valueOfNode(capture.node, 1))));
        const value = rawGet(table, i64At(this.base));
        when(isNil(value), () => when(mayHandle(table.metatable, "index"), () => this.call()));
        this.keepUnlessNil(value);
      },
      function: call,
      accumulator: call,
      matchTime: call,
      fold: () => {
        this.stopIf(pending.progress.not(), Stop.noInitialValue);
        this.keepOnly(this.base);
      },
    });
    this.popPending();
    this.goOn(Phase.delivering);
  }

  private keepUnlessNil(value: Word): void {
    this.top.set(this.start);
    when(isNil(value).not(), () => this.push(value));
  }

  private takeResults(): void {
    const { pending } = this;
    const first = hold(select(this.top.gt(this.start), i64At(this.start), nilWord()));
    byKind(pending.kind, {
      query: () => this.keepUnlessNil(first),
      accumulator: () => {
        storeWord(hold(this.frame.add(pending.progress)), first);
        this.top.set(this.start);
      },
      fold: () => {
        storeWord(hold(this.base), first);
        this.top.set(this.start);
        this.pushCallee(valueOfNode(this.captureAt(pending.capture).node, 1));
        increase(this.top, WORD);
        this.goOn(Phase.evaluating);
      },
      matchTime: () => this.resumeMatching(first),
    });
    const count = hold(this.top.sub(this.start).shr(3));
    this.popPending();
    this.goOn(Phase.delivering, count);
  }

  /** Acts on what a match-time capture's function has returned, and keeps any values for later. */
  private resumeMatching(outcome: Word): void {
    const { machine, frame } = this;
    const offset = hold(this.pending.capture);
    const resume = (cost: Int32): void => {
      this.popPending();
      this.count(cost);
      this.phase.set(Phase.matching);
      this.stop(Stop.proceed);
    };
    when(isFalsy(outcome), () => (machine.pc.set(machine.program.add(Offset.fail)), resume(0)));
    const source = hold(this.start.add(WORD));
    const bytes = hold(this.top.sub(source));
    this.stopIf(bytes.gt(MAX_MATCH_TIME_VALUES * WORD), Stop.tooManyResults);
    when(isKind(outcome, Kind.true).not(), () => {
      const { begin, position, end } = machine;
      const advance = hold(smallIntegerOf(outcome).sub(position.sub(begin).add(1).toI64()));
      const isInRange = advance.below(end.sub(position).add(1).toI64());
      this.stopIf(isSmallInteger(outcome).and(isInRange).not(), Stop.position);
      increase(position, advance.low());
    });

    loop((done) => {
      done.jumpIf(machine.stash.lt(offset));
      machine.stash.set(stashAt(machine, machine.stash).previous);
    });
    const target = hold(this.stashesEnd);
    copySlots(target, source, bytes);
    this.top.set(target.add(bytes));
    machine.captureTop.set(offset);
    when(bytes, () => {
      const capture = this.captureAt(offset);
      Stash.initialise(capture.address.add(Capture.SIZE), {
        previous: machine.stash,
        start: target.sub(frame),
        end: this.top.sub(frame),
        parent: offset,
      });
      machine.stash.set(offset.add(Capture.SIZE));
      machine.captureTop.set(offset.add(2 * Capture.SIZE));
      capture.next.set(machine.captureTop);
      capture.end.set(machine.position);
    });
    resume(bytes.shr(3));
  }
}

/** (frame, top, machine). Answers a `Stop`, and leaves the new top in `state.top`. */
export const evaluateCaptures = define(
  "evaluateLpegCaptures",
  [I32, I32, I32],
  I32,
  (frame, top, machine) => new Evaluator(frame, top, Machine.at(machine)).write(),
);
