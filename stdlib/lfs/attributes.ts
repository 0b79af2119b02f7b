/** `lfs.attributes` and `lfs.symlinkattributes`. */

import type { ByteString } from "../../lang/bytes.ts";
import { Fault } from "../../src/runtime/errors/faults.ts";
import { give, isText } from "../../src/runtime/frames/arguments.ts";
import type { Frame } from "../../src/runtime/frames/native.ts";
import { type FileStatus, FileType, fileTypeOf, SystemFault } from "../host.ts";
import { attempt } from "../io/errno.ts";
import { filesOf, resolve } from "../io/surroundings.ts";
import { checkName, pushFailure } from "../io/system-calls.ts";

const MODES = {
  [FileType.file]: "file",
  [FileType.folder]: "directory",
  [FileType.link]: "link",
  [FileType.socket]: "socket",
  [FileType.pipe]: "named pipe",
  [FileType.char]: "char device",
  [FileType.block]: "block device",
};

const PERMISSIONS = ["---", "--x", "-w-", "-wx", "r--", "r-x", "rw-", "rwx"];

type Attribute = (status: FileStatus) => number | bigint | ByteString;

const seconds = (ms: number | bigint): number => Math.floor(Number(ms) / 1000);

function permissions(status: FileStatus): ByteString {
  const mode = Number(status.mode);
  return PERMISSIONS[(mode >> 6) & 7] + PERMISSIONS[(mode >> 3) & 7] + PERMISSIONS[mode & 7];
}

const ATTRIBUTES = new Map<string, Attribute>([
  ["mode", (status) => MODES[fileTypeOf(status)] ?? "other"],
  ...(["dev", "ino", "nlink", "uid", "gid", "rdev", "size", "blocks", "blksize"] as const).map(
    (name): [string, Attribute] => [name, (status) => status[name]],
  ),
  ["access", ({ atimeMs }) => seconds(atimeMs)],
  ["modification", ({ mtimeMs }) => seconds(mtimeMs)],
  ["change", ({ ctimeMs }) => seconds(ctimeMs)],
  ["permissions", permissions],
]);

function pushAttribute(frame: Frame, value: ReturnType<Attribute>): number {
  if (typeof value === "string") return frame.pushString(value);
  // A file system that is not Node's may leave a field out.
  return frame.pushInteger(typeof value === "bigint" || Number.isSafeInteger(value) ? value : 0);
}

const askedName = (frame: Frame): ByteString | undefined =>
  isText(frame, 2) ? checkName(frame, 2) : undefined;

function pushAttributes(frame: Frame, followsLink: boolean): number {
  const path = checkName(frame, 1);
  const status = attempt(() => filesOf(frame).status(resolve(frame, path), followsLink));
  if (status instanceof SystemFault)
    return pushFailure(frame, status, `cannot obtain information from file '${path}'`);
  const asked = askedName(frame);
  if (asked !== undefined) {
    const attribute = ATTRIBUTES.get(asked);
    if (!attribute) throw new Fault(`invalid attribute name '${asked}'`);
    pushAttribute(frame, attribute(status));
    return 1;
  }
  const table = frame.isTable(2) ? frame.pushCopy(2) : frame.pushTable();
  for (const [name, attribute] of ATTRIBUTES) {
    frame.rawSetField(table, name, pushAttribute(frame, attribute(status)));
    frame.top = table;
  }
  const target = fileTypeOf(status) === FileType.link ? readLink(frame) : undefined;
  if (typeof target === "string") frame.rawSetField(table, "target", frame.pushString(target));
  frame.top = table;
  return 1;
}

const readLink = (frame: Frame): ByteString | SystemFault =>
  attempt(() => filesOf(frame).readLink(resolve(frame, checkName(frame, 1))));

export const attributes = (frame: Frame): number => pushAttributes(frame, true);

export function symlinkattributes(frame: Frame): number {
  if (askedName(frame) !== "target") return pushAttributes(frame, false);
  const target = readLink(frame);
  if (typeof target === "string") return give(frame, target);
  return pushFailure(frame, target, "could not obtain link target");
}
