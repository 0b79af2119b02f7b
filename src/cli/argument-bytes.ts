import { decodeUtf8, encodeUtf8, type ByteString } from "../../lang/bytes.ts";
import { bestEffort } from "./user-folders.ts";

/** The arguments as bytes. Node decodes them as UTF-8, which loses any other encoding. */
export function argumentBytes(args: readonly string[]): ByteString[] {
  if (!args.some((each) => each.includes("\ufffd"))) return args.map(encodeUtf8);
  const { readFileSync } = process.getBuiltinModule("node:fs");
  const raw = bestEffort(() => readFileSync("/proc/self/cmdline", "latin1").split("\0")) ?? [];
  return args.map((text, index) => {
    const bytes = raw.at(index - args.length - 1) ?? "";
    return decodeUtf8(bytes) === text ? bytes : encodeUtf8(text);
  });
}
