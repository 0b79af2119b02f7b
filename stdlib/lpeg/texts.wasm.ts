/** Substitutions and string captures. They build their text in the machine's buffer, where one inside another leaves its own. */

import { SCRATCH } from "../../src/heap/statics.ts";
import { code, writeNumber } from "../../src/kernel/strings/decimals.ts";
import { isText } from "../../src/kernel/strings/join.ts";
import { bytesOf, copyBytes, lengthOf } from "../../src/kernel/strings/strings.ts";
import { Kind, WORD } from "../../src/value/layout.ts";
import { addressOf, isKind } from "../../src/value/word.ts";
import {
  forRange,
  hold,
  i32,
  type I32,
  i64At,
  increase,
  type Label,
  loop,
  type Place,
  select,
  u8At,
  variable,
  VECTOR,
  vectorAt,
  when,
} from "../../src/wasm/index.ts";
import { bufferOf, lesser } from "./buffers.wasm.ts";
import { Cost, type Evaluation, kindOfNode, valueOfNode } from "./evaluation.wasm.ts";
import { Capture, type Pending, Phase, Stop } from "./machine.ts";
import { NodeKind } from "./nodes.ts";

/** The most bytes of a number's text. */
const NUMBER_BYTES = 32;
/** A step looks at this many bytes of a string capture's string, at most. */
const FORMAT_BATCH = 1024;

export const buildsText = ({ kind }: Pending): I32 =>
  kind.eq(NodeKind.substitution).or(kind.eq(NodeKind.format));

function needText(e: Evaluation, length: I32): void {
  const needed = length.add(VECTOR);
  e.stopIf(
    bufferOf(e.machine, "text").room.sub(e.machine.textTop).below(needed),
    Stop.text,
    needed,
  );
}

function append(e: Evaluation, source: I32, bytes: I32): void {
  const { machine } = e;
  const length = hold(bytes);
  needText(e, length);
  const target = hold(bufferOf(machine, "text").start.add(machine.textTop));
  when(
    length.le(VECTOR),
    () => vectorAt(source).storeAt(target),
    () => (copyBytes(target, source, length), e.countBytes(length)),
  );
  increase(machine.textTop, length);
}

/** Has the innermost substitution take in the subject as it is, up to an address. */
export function copyUpTo(e: Evaluation, address: I32): void {
  append(e, e.pending.progress, address.sub(e.pending.progress));
  e.pending.progress.set(address);
}

/** The innermost text has got a replacement for the capture inside it. */
function noteReplaced(e: Evaluation): void {
  const { pending } = e;
  when(pending.kind.eq(NodeKind.substitution), () =>
    pending.progress.set(e.captureAt(pending.child).end),
  );
}

/** Adds the first of the values on top to the innermost text. */
export function takeIntoText(e: Evaluation): void {
  const { pending } = e;
  when(e.top.eq(e.base), () => {
    e.stopIf(pending.kind.eq(NodeKind.format), Stop.noValueAtIndex, pending.child);
    e.goOn(Phase.evaluating);
  });
  const value = hold(i64At(e.base));
  e.top.set(e.base.add(WORD));
  e.stopIf(isText(value).not(), Stop.notText, pending.kind);
  when(
    isKind(value, Kind.string),
    () => append(e, bytesOf(addressOf(value)), lengthOf(addressOf(value))),
    () => {
      needText(e, i32(NUMBER_BYTES));
      append(e, i32(SCRATCH), writeNumber(value, SCRATCH));
      e.count(Cost.numberText);
    },
  );
  e.top.set(e.base);
  noteReplaced(e);
}

export function finishText(e: Evaluation): void {
  const { machine, pending } = e;
  when(buildsText(e.outer), () => {
    e.popPending();
    noteReplaced(e);
    e.goOn(Phase.evaluating);
  });
  e.pushString(
    bufferOf(machine, "text").start.add(pending.text),
    machine.textTop.sub(pending.text),
  );
  machine.textTop.set(pending.text);
}

/** The offset of the capture that `%1` to `%9` stands for. Those inside a simple capture count too. */
function findIndexed(e: Evaluation, index: I32): I32 {
  const offset = variable(e.pending.capture.add(Capture.SIZE));
  const end = hold(e.captureAt(e.pending.capture).next);
  forRange(1, index, 1, (_, done) => {
    done.jumpIf(offset.ge(end));
    const { node, next } = e.captureAt(offset);
    offset.set(select(kindOfNode(node).eq(NodeKind.simple), offset.add(Capture.SIZE), next));
  });
  e.stopIf(offset.ge(end), Stop.badIndex, index);
  return offset;
}

/**
 * Goes on through the innermost string capture's string. At its end this jumps to `finish`. It falls through with a
 * capture to evaluate in `child`, which it will find again until `progress` has been moved past the escape.
 */
export function continueFormat(e: Evaluation, child: Place<I32>, finish: Label): void {
  const { pending } = e;
  const whole = e.captureAt(pending.capture);
  const format = hold(addressOf(valueOfNode(whole.node, 1)));
  const end = hold(bytesOf(format).add(lengthOf(format)));
  const from = hold(pending.progress);
  finish.jumpIf(from.ge(end));
  const limit = hold(lesser(end, hold(from.add(FORMAT_BATCH))));
  const at = variable<I32>(from);
  loop((found) => {
    found.jumpIf(at.eq(limit).or(u8At(at).eq(code("%"))));
    increase(at);
  });
  when(at.ne(from), () => {
    append(e, from, at.sub(from));
    pending.progress.set(at);
    e.goOn(Phase.evaluating, at.sub(from).shr(1));
  });

  const appendForEscape = (source: I32, length: I32): void => {
    append(e, source, length);
    pending.progress.set(from.add(2));
    e.goOn(Phase.evaluating);
  };
  // As in C LPeg, a `%` at the very end stands for a zero byte.
  const escaped = u8At(SCRATCH);
  escaped.set(select(from.add(1).lt(end), u8At(from, 1), i32(0)));
  const index = hold(escaped.sub(code("0")));
  when(index.atOrAbove(10), () => appendForEscape(i32(SCRATCH), i32(1)));
  child.set(pending.capture);
  when(index, () => child.set(findIndexed(e, index)));
  const { node, start, end: childEnd } = e.captureAt(child);
  when(index.not().or(kindOfNode(node).eq(NodeKind.simple)), () =>
    appendForEscape(start, childEnd.sub(start)),
  );
  pending.child.set(index);
}
