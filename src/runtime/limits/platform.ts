/** What the platform makes of limits. The builds for workerd and `neap/lite` have their own in this file's place. */

export interface Platform {
  /** The memory limit of a VM that is given none: as a rule, and with `libs: "all"`. */
  readonly defaultMemory: number;
  readonly trustedMemory: number;
  /** Roughly the most memory for the compiled chunks that all VMs share, if not the usual. */
  readonly chunkCacheBytes?: number;
  /** Throws for a limit that could not hold here. `name` is the option's, for the message. */
  checkLimits?(limits: Partial<Record<"memory" | "time" | "cpu", number>>, name: string): void;
  /** Throws for options that this build lacks the code for. */
  checkVm?(options: { readonly tier: string; readonly gcStress?: boolean }): void;
  /** Where the clock stands still while code runs, this is told the steps that have been taken. */
  noteWork?(steps: number): void;
}

export const platform: Platform = { defaultMemory: 256 << 20, trustedMemory: Infinity };
