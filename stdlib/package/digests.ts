/**
 * Keeps a restored job from mixing two versions of the modules. A registry has a digest of each module that was loaded
 * through it. Before the job's VM loads another, the source of each has to be the same as it was.
 */

import type { ByteString } from "../../lang/bytes.ts";
import { Fault } from "../../src/runtime/errors/faults.ts";
import type { Frame, Resumable } from "../../src/runtime/frames/native.ts";
import { streamsOf } from "../library.ts";
import { Upvalue } from "./fields.ts";

/** Its keys are `=` and the name of one of the host's modules, or `@` and a path. */
const DIGESTS = "_MODULE_DIGESTS";

/** Gives the present source for a key, or undefined if it has none. */
export type SourceOf = (frame: Frame, key: ByteString) => Resumable<ByteString | undefined>;

/** It tells versions apart, and is no defence against forgery. As text, it is the same in every float mode. */
function digestOf(source: ByteString): ByteString {
  let [first, second] = [0x811c9dc5, source.length];
  for (let at = 0; at < source.length; at++) {
    first = Math.imul(first ^ source.charCodeAt(at), 0x01000193);
    second = Math.imul(second ^ (second >>> 15) ^ first, 0x5bd1e995);
  }
  return `${(first >>> 0).toString(16)}-${(second >>> 0).toString(16)}`;
}

function pushDigests(frame: Frame): number {
  const registry = frame.pushUpvalue(Upvalue.registry);
  if (!frame.isTable(frame.rawGetField(registry, DIGESTS)))
    frame.rawSetField(registry, DIGESTS, frame.pushTable());
  return frame.top;
}

/** A searcher calls this for the module that it has found. It throws if loading that would mix two versions. */
export function* admitModule(
  frame: Frame,
  key: ByteString,
  source: ByteString,
  sourceOf: SourceOf,
): Resumable<void> {
  const { top } = frame;
  const digests = pushDigests(frame);
  const checked = streamsOf(frame).checkedModules?.();
  const each = frame.pushNil();
  frame.pushNil();
  while (checked && frame.next(digests, each)) {
    if (!frame.isString(each) || !frame.isString(each + 1)) continue;
    const [other, digest] = [frame.string(each), frame.string(each + 1)];
    if (other !== key && checked.has(other + digest)) continue;
    const now = other === key ? source : yield* sourceOf(frame, other);
    if (now === undefined || digestOf(now) !== digest)
      throw new Fault(
        `cannot load module '${key.slice(1)}': module '${other.slice(1)}' has changed since the job was saved`,
      );
    checked.add(other + digest);
    frame.top = each + 1;
  }
  const digest = digestOf(source);
  checked?.add(key + digest);
  frame.rawSetField(digests, key, frame.pushString(digest));
  frame.top = top;
}
