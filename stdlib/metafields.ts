import type { ByteString } from "../lang/bytes.ts";
import type { Frame } from "../src/runtime/frames/native.ts";

export function hasMetafield(frame: Frame, slot: number, name: ByteString): boolean {
  if (frame.pushMetafield(slot, name) === 0) return false;
  frame.top--;
  return true;
}
