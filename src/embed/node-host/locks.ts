/**
 * Node cannot lock a file, so Perl does it on a copy of the descriptor. The lock belongs to the open file
 * and not to Perl's process, and so lasts until it is undone or the file is closed.
 */

import type { LockKind } from "../../../stdlib/host.ts";
import { systemFault } from "../../../stdlib/io/errno.ts";
import { fs } from "./node.ts";

/** On Linux, 37 is F_OFD_SETLK, which excludes the locks of C programs. Elsewhere `flock` does, for the whole file. */
const PROGRAM = `
  my ($kind, $start, $length) = @ARGV;
  open(my $file, "<&=", 3) or exit 2;
  my $range = $^O eq "linux" && pack("s s x4 q q x8", $kind, 0, $start, $length);
  exit(($range ? fcntl($file, 37, $range) : flock($file, (5, 6, 8)[$kind])) ? 0 : $!{EAGAIN} ? 1 : 2);`;

const KINDS = { read: "0", write: "1", unlock: "2" };
const IS_TAKEN = 1;

/** By device and inode, the descriptor that has all of this process's locks on a file, so that they never exclude each other. */
const holders = new Map<string, number>();

export class FileLocks {
  private readonly key: string;

  constructor(private readonly fd: number) {
    const { dev, ino } = fs().fstatSync(fd, { bigint: true });
    this.key = `${dev} ${ino}`;
  }

  change(kind: LockKind, start: bigint, length: bigint): void {
    const { spawnSync } = process.getBuiltinModule("node:child_process");
    const args = ["-e", PROGRAM, "--", KINDS[kind], `${start}`, `${length}`];
    const { status } = spawnSync("perl", args, {
      stdio: ["ignore", "ignore", "ignore", this.holder()],
    });
    if (status !== 0) throw systemFault(status === IS_TAKEN ? "EAGAIN" : "ENOLCK");
  }

  /** As in C, closing one handle of a file ends the locks that were taken through any. */
  release(): void {
    const holder = holders.get(this.key);
    holders.delete(this.key);
    if (holder !== undefined) fs().closeSync(holder);
  }

  private holder(): number {
    try {
      if (!holders.has(this.key) && fs().fstatSync(this.fd).isFile())
        holders.set(this.key, fs().openSync(`/proc/self/fd/${this.fd}`, "r+"));
    } catch {
      // This is not Linux, or the file may not be both read and written.
    }
    return holders.get(this.key) ?? this.fd;
  }
}
