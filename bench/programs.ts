/** The benchmark programs. Each takes a size as its argument, and checks its own results. */

export const GROUPS = ["float", "general", "objects"] as const;

export type Group = (typeof GROUPS)[number] | "libraries";

export interface Sizes {
  /** The default: the least that takes a second or so under lua5.4, or fills 200 MB for large-heap. */
  readonly full: number;
  /** About 40 ms under lua5.4. */
  readonly small: number;
  /** The least work that still runs every part, for runs that collect after each allocation. */
  readonly tiny: number;
}

export interface Program {
  readonly name: string;
  readonly group: Group;
  /** Relative to the repository's root. */
  readonly file: string;
  /** A library's driver has none. */
  readonly sizes?: Sizes;
  /** Where it runs, if not in the root. */
  readonly folder?: string;
  readonly needsInt64?: boolean;
}

export interface SizedProgram extends Program {
  readonly sizes: Sizes;
}

function program(group: Group, name: string, sizes: Sizes): SizedProgram {
  return { name, group, file: `bench/${group}/${name}.lua`, sizes };
}

export const PROGRAMS: readonly SizedProgram[] = [
  program("float", "simple", { full: 105_000_000, small: 2_400_000, tiny: 100 }),
  program("float", "sumfp", { full: 1_550_000, small: 36_000, tiny: 2 }),
  program("float", "sum1", { full: 245_000, small: 5500, tiny: 10 }),
  program("float", "fibfp", { full: 36, small: 29, tiny: 8 }),
  program("float", "fft", { full: 870_000, small: 17_000, tiny: 16 }),
  program("float", "mbrot", { full: 960, small: 140, tiny: 3 }),
  program("float", "pnpoly", { full: 840, small: 120, tiny: 4 }),
  program("float", "ray", { full: 228, small: 36, tiny: 2 }),
  program("float", "simplex", { full: 6000, small: 150, tiny: 1 }),
  program("float", "gauss", { full: 275, small: 70, tiny: 4 }),
  program("float", "nbody", { full: 345_000, small: 9000, tiny: 2 }),
  program("float", "plot", { full: 340, small: 32, tiny: 1 }),
  program("float", "placement", { full: 13, small: 9, tiny: 4 }),
  program("float", "si-physics", { full: 490_000, small: 15_000, tiny: 3 }),
  program("float", "likelihood", { full: 17_000, small: 550, tiny: 1 }),

  program("general", "ack", { full: 34, small: 7, tiny: 2 }),
  program("general", "tak", { full: 29, small: 23, tiny: 6 }),
  program("general", "puzzle", { full: 520, small: 19, tiny: 1 }),
  program("general", "xml", { full: 15_000, small: 450, tiny: 2 }),
  program("general", "binary-trees", { full: 15, small: 11, tiny: 3 }),
  program("general", "simulation", { full: 55_000, small: 1800, tiny: 40 }),
  program("general", "json", { full: 19_500, small: 380, tiny: 3 }),
  program("general", "strings", { full: 54_000, small: 1000, tiny: 5 }),
  program("general", "sort", { full: 105_000, small: 3700, tiny: 20 }),
  program("general", "coroutines", { full: 10_000, small: 250, tiny: 1 }),
  { ...program("general", "hash64", { full: 190_000, small: 5600, tiny: 1 }), needsInt64: true },
  program("general", "compiler", { full: 275, small: 8, tiny: 1 }),
  program("general", "text", { full: 3100, small: 100, tiny: 1 }),
  program("general", "large-heap", { full: 250_000, small: 4000, tiny: 24 }),
  program("objects", "scheduler", { full: 900_000, small: 25_000, tiny: 5 }),
  program("objects", "constraints", { full: 30, small: 5, tiny: 1 }),
  program("objects", "collisions", { full: 1500, small: 50, tiny: 1 }),
  program("objects", "evaluator", { full: 9000, small: 450, tiny: 3 }),
];
