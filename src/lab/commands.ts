/** The lab's subcommands. */

export type LabCommand = "compare" | "profile" | "inspect" | "modes";

export const LAB_USAGE = `  neap compare [options] script [args]   run a script in several float modes
  neap profile [options] script [args]   which floats it computes, and which mode suits it
  neap inspect NUMBER                    its bits, word and stage in every mode
  neap modes                             list the float modes`;

/** Resolves to the exit status. */
export async function runLabCommand(name: LabCommand, argv: string[]): Promise<number> {
  console.error(`neap: ${[name, ...argv].join(" ")}: not available yet`);
  return 1;
}
