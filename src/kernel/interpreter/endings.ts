/** How several handlers end. One copy of each keeps the interpreter quick for V8 to optimise. */

import { Link } from "../../heap/stack.ts";
import { WORD } from "../../value/layout.ts";
import { declare, hold, I32, I64, i64At, increase, Label, scope } from "../../wasm/index.ts";
import { Header } from "../format.ts";
import { box } from "../values/numbers.ts";
import { copySlots, placeResults } from "../values/slot-runs.ts";
import type { Core } from "./core.ts";

type Endings = Pick<Core, "bits" | "boxing" | "source" | "target" | "replacing" | "returning">;

/** The labels that `writeEndings` closes. */
export function openEndings(): Endings {
  const [returning, replacing] = [new Label(), new Label()];
  const [float, integer] = [new Label(), new Label()];
  const [bits, source, target] = [declare(I64), declare(I32), declare(I32)];
  return { bits, boxing: { integer, float }, source, target, replacing, returning };
}

function writeBoxing({ frame, pc, bits, dispatch }: Core, isAnInteger: boolean): void {
  const slot = frame.add(Header.at(pc).output);
  const word = hold(box(bits, Number(isAnInteger), slot));
  i64At(slot).set(word);
  increase(pc, Header.at(pc).size);
  dispatch.jump();
}

function writeReplacing({ frame, source, top, enter }: Core): void {
  const bytes = hold(top.sub(source));
  copySlots(frame.add(WORD), source, bytes);
  top.set(frame.add(bytes).add(WORD));
  enter.jump();
}

function writeReturning({ source, target, top, returned }: Core): void {
  top.set(placeResults(target, source, top.sub(source)));
  returned.jump();
}

export function writeEndings(core: Core): void {
  core.boxing.integer.close();
  scope(() => writeBoxing(core, true));
  core.boxing.float.close();
  scope(() => writeBoxing(core, false));
  core.replacing.close();
  scope(() => writeReplacing(core));
  core.returning.close();
  scope(() => writeReturning(core));
}

/** Returns the slots from `first` up to `end`, from the function at `frame`. */
export function returnSlots(core: Core, first: I32, end: I32, leaveFrame?: () => void): void {
  core.source.set(first);
  core.top.set(end);
  leaveFrame?.();
  core.returnTo.set(Link.at(core.frame).returnTo);
  core.target.set(core.frame);
  core.returning.jump();
}
