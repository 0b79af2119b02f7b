/**
 * The option `fs`. It is given only absolute paths with no link and no dots in them, so a script cannot get above
 * its root. The checks that a kernel would make are made here, since memfs leaves many out: it would replace
 * a full folder with a file, or move a folder into itself.
 */

import { type ByteString, decodeUtf8, encodeUtf8 } from "../../../lang/bytes.ts";
import {
  type Descriptor,
  type Files,
  type FileStatus,
  FileType,
  fileTypeOf,
  type OpenMode,
  SystemFault,
} from "../../../stdlib/host.ts";
import { attempt, type ErrorName, systemFault } from "../../../stdlib/io/errno.ts";
import { PerStep, Steps } from "../../kernel/fuel-prices.ts";
import type { Vm } from "../../runtime/vm.ts";
import {
  type NodeFs,
  OWNER_ONLY,
  type PathCalls,
  pathCalls,
  temporaryName,
  untilCreated,
  type Volume,
  withSystemFaults,
} from "./file-system.ts";
import { HeldFile, WritableHeldFile } from "./held-file.ts";
import { Quota } from "./quota.ts";

/** Linux's limits. */
const [MAX_NAME, MAX_PATH, MAX_LINKS, MAX_OPEN] = [255, 4095, 40, 1024];
const TEMPORARY_FOLDER = "/tmp";

/** Where a path leads. */
interface Place {
  readonly path: ByteString;
  /** A `FileType`, or undefined if nothing is there. */
  readonly type: number | undefined;
  readonly size: number;
}

const folderAt = (path: ByteString): Place => ({
  path: path || "/",
  type: FileType.folder,
  size: 0,
});
const isFolder = ({ type }: Place): boolean => type === FileType.folder;

function refuseIf(isWrong: boolean, error: ErrorName): void {
  if (isWrong) throw systemFault(error);
}

function existing(place: Place): Place {
  refuseIf(place.type === undefined, "ENOENT");
  return place;
}

function textOf(path: ByteString): string {
  const text = decodeUtf8(path);
  refuseIf(encodeUtf8(text) !== path, "EILSEQ");
  return text;
}

function checkHas(fs: object, name: string): void {
  if (typeof Reflect.get(fs, name) !== "function")
    throw new SystemFault(systemFault("ENOSYS").errno, `the option fs has no ${name}`);
}

/** A host may leave out the calls for what scripts are not to do. Such a call then fails by its name. */
const withEveryCall = (fs: object): NodeFs =>
  new Proxy({} as NodeFs, {
    get(_, name: string) {
      checkHas(fs, name);
      return (Reflect.get(fs, name) as () => unknown).bind(fs);
    },
  });

export class HeldFiles implements Files {
  private readonly volume: Volume;
  private readonly calls: PathCalls;
  private readonly quota: Quota;

  /** `callHost` keeps the host's code from calling into the VM. */
  constructor(
    private readonly vm: Vm,
    private readonly fs: object,
    callHost: <Result>(action: () => Result) => Result,
  ) {
    const call: Volume["call"] = (action) => withSystemFaults(() => callHost(action));
    this.volume = { fs: withEveryCall(fs), call, pathFor: textOf, encoding: "utf8" };
    this.calls = pathCalls(this.volume);
    this.quota = new Quota(vm, (path, known) => {
      const place = attempt(() => this.look(path));
      if (place instanceof SystemFault || place.type === FileType.link) return known;
      return place.type === undefined ? undefined : place.size;
    });
  }

  open(path: ByteString, mode: OpenMode, permissions?: number): Descriptor {
    const { vm, volume, quota } = this;
    // Descriptors are shared with other VMs. A collection closes the files that a script has dropped.
    refuseIf(quota.holders.size >= MAX_OPEN, "EMFILE");
    if ((quota.holders.size + 1) % (MAX_OPEN / 4) === 0) vm.allocator.requestCollection();
    const wouldMakeFolder = mode[0] !== "r" && path.endsWith("/");
    const place = wouldMakeFolder ? this.findEntry(path) : this.find(path, true);
    if (mode[0] === "r") existing(place);
    refuseIf(wouldMakeFolder || (mode !== "r" && isFolder(place)), "EISDIR");
    // Opening alone would make the file, or empty it.
    if (mode !== "r") checkHas(this.fs, "writeSync");
    vm.frame.charge(Steps.heldOpen);
    // The quota charges only for a size that a file has never had, so emptying one pays for filling it again.
    if (mode[0] === "w") vm.frame.charge(Math.floor(place.size / PerStep.copiedBytes));
    const written = mode === "r" ? undefined : quota.track(place.path, place.size);
    const flags = permissions ? "wx+" : mode;
    const fd = volume.call(() => volume.fs.openSync(textOf(place.path), flags, permissions));
    if (written) return new WritableHeldFile(vm, quota, written, place.path, volume, fd, mode);
    const read = quota.startReading(place.path, place.size);
    return new HeldFile(vm, quota, read, place.path, volume, fd, mode, isFolder(place));
  }

  openTemporary(): Descriptor {
    const path = this.createTemporary();
    const file = this.open(path, "w+");
    try {
      this.remove(path);
      return file;
    } catch (error) {
      file.close(false);
      throw error;
    }
  }

  createTemporary(): ByteString {
    if (this.find(TEMPORARY_FOLDER, false).type === undefined) this.makeFolder(TEMPORARY_FOLDER);
    return untilCreated(() => {
      const path = `${TEMPORARY_FOLDER}/${temporaryName()}`;
      this.open(path, "w+", OWNER_ONLY).close(false);
      return path;
    });
  }

  remove(path: ByteString): void {
    const place = this.findRemovable(path);
    const fault = attempt(() => this.calls.remove(place.path));
    if (fault instanceof SystemFault) {
      // memfs takes a folder for full once a file in it has been renamed over another.
      const isMistaken =
        fault.errno === systemFault("ENOTEMPTY").errno && this.list(path).length === 0;
      if (!isMistaken) throw fault;
      this.volume.call(() => this.volume.fs.rmSync(textOf(place.path), { recursive: true }));
    }
    this.quota.removeName(place.path);
  }

  removeFolder(path: ByteString): void {
    refuseIf(!isFolder(this.findRemovable(path)), "ENOTDIR");
    this.remove(path);
  }

  rename(fromPath: ByteString, toPath: ByteString): void {
    const [from, to] = [this.findEntry(fromPath), this.findEntry(toPath)];
    refuseIf([fromPath, toPath].some(isSpecial), "EBUSY");
    existing(from);
    refuseIf(to.path.startsWith(`${from.path}/`), "EINVAL");
    refuseIf(from.path.startsWith(`${to.path}/`), "ENOTEMPTY");
    refuseIf(!isFolder(from) && (fromPath.endsWith("/") || toPath.endsWith("/")), "ENOTDIR");
    if (from.path === to.path) return;
    if (to.type !== undefined && isFolder(from) !== isFolder(to))
      throw systemFault(isFolder(to) ? "EISDIR" : "ENOTDIR");
    refuseIf(isFolder(to) && this.list(to.path).length > 0, "ENOTEMPTY");
    this.vm.frame.charge(Steps.heldOpen);
    this.quota.rename(from.path, to.path, isFolder(from), () => {
      if (from.type !== FileType.link) return this.calls.rename(from.path, to.path);
      // memfs would move what the link leads to.
      for (const name of ["renameSync", "symlinkSync", "unlinkSync"]) checkHas(this.fs, name);
      if (to.type !== undefined) this.calls.remove(to.path);
      this.calls.symlink(this.calls.readLink(from.path), to.path);
      this.calls.remove(from.path);
    });
  }

  status(path: ByteString, followsLink: boolean): FileStatus {
    return this.calls.status(existing(this.find(path, followsLink)).path, false);
  }

  list(path: ByteString): ByteString[] {
    return this.calls.list(this.realFolder(path));
  }

  makeFolder(path: ByteString): void {
    const place = this.findFree(path, true);
    this.quota.track(place.path, 0);
    this.calls.makeFolder(place.path);
  }

  link(existingPath: ByteString, path: ByteString): void {
    const [from, to] = [existing(this.find(existingPath, false)), this.findFree(path, false)];
    refuseIf(isFolder(from), "EPERM");
    if (from.type === FileType.link) return this.symlink(this.calls.readLink(from.path), path);
    this.quota.addName(to.path, this.quota.track(from.path, from.size));
    this.calls.link(from.path, to.path);
  }

  symlink(target: ByteString, path: ByteString): void {
    checkLength(target);
    const place = this.findFree(path, false);
    this.quota.addName(place.path, { size: 0, added: 0 }, target.length);
    this.calls.symlink(target, place.path);
  }

  readLink(path: ByteString): ByteString {
    const place = existing(this.find(path, false));
    refuseIf(place.type !== FileType.link, "EINVAL");
    return this.calls.readLink(place.path);
  }

  realFolder(path: ByteString): ByteString {
    const place = existing(this.find(path, true));
    refuseIf(!isFolder(place), "ENOTDIR");
    return place.path;
  }

  setTimes(path: ByteString, access: number, modification: number): void {
    this.calls.setTimes(existing(this.find(path, true)).path, access, modification);
  }

  /** Follows a path a name at a time. A relative one starts at the root. */
  private find(path: ByteString, followsLast: boolean): Place {
    checkLength(path);
    this.vm.meter.checkClock();
    const names = path.split("/").reverse();
    let place = folderAt("/");
    for (let name, links = 0; (name = names.pop()) !== undefined;) {
      if (name === "" && place.type === undefined) continue;
      refuseIf(!isFolder(existing(place)), "ENOTDIR");
      const folder = place.path === "/" ? "" : place.path;
      if (name === "..") place = folderAt(folder.slice(0, folder.lastIndexOf("/")));
      if (name === "" || name === "." || name === "..") continue;
      refuseIf(name.length > MAX_NAME || folder.length + name.length >= MAX_PATH, "ENAMETOOLONG");
      place = this.look(`${folder}/${name}`);
      if (place.type !== FileType.link || (!followsLast && names.length === 0)) continue;
      refuseIf(++links > MAX_LINKS, "ELOOP");
      const target = this.calls.readLink(place.path);
      this.vm.frame.charge(Steps.heldLookUp + target.length);
      names.push(...target.split("/").reverse());
      place = folderAt(target[0] === "/" ? "" : folder);
    }
    return place;
  }

  /** The entry that a path names in its folder, be that a link. */
  private findEntry(path: ByteString): Place {
    return this.find(withoutEndSlashes(path), false);
  }

  private findFree(path: ByteString, mayEndInSlash: boolean): Place {
    const place = this.findEntry(path);
    refuseIf(place.type !== undefined, "EEXIST");
    refuseIf(!mayEndInSlash && path.endsWith("/"), "ENOENT");
    this.vm.frame.charge(Steps.heldOpen);
    return place;
  }

  private findRemovable(path: ByteString): Place {
    const place = existing(this.findEntry(path));
    const last = lastName(path);
    if (isSpecial(path)) throw systemFault(last === "." ? "EINVAL" : last ? "ENOTEMPTY" : "EBUSY");
    refuseIf(!isFolder(place) && path.endsWith("/"), "ENOTDIR");
    this.vm.frame.charge(Steps.heldOpen);
    return place;
  }

  private look(path: ByteString): Place {
    const { fs, call } = this.volume;
    this.vm.frame.charge(Steps.heldLookUp + Math.floor(path.length / PerStep.pathBytes));
    const status = attempt(() => call(() => fs.lstatSync(textOf(path), { throwIfNoEntry: false })));
    if (status && "mode" in status) return { path, type: fileTypeOf(status), size: status.size };
    if (status && !ABSENT.includes(status.errno)) throw status;
    return { path, type: undefined, size: 0 };
  }
}

const ABSENT = [systemFault("ENOENT").errno, systemFault("ENOTDIR").errno];

function checkLength(path: ByteString): void {
  refuseIf(path === "", "ENOENT");
  refuseIf(path.length > MAX_PATH, "ENAMETOOLONG");
}

function withoutEndSlashes(path: ByteString): ByteString {
  checkLength(path);
  let end = path.length;
  while (end > 1 && path[end - 1] === "/") end--;
  return path.slice(0, end);
}

const lastName = (path: ByteString): ByteString => withoutEndSlashes(path).split("/").pop() ?? "";

/** Whether a path ends in no name of its own. */
const isSpecial = (path: ByteString): boolean => ["", ".", ".."].includes(lastName(path));
