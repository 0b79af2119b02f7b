/** The lab's subcommands. */

import { COMPARE_HELP, compare } from "./compare/command.ts";
import { INSPECT_HELP, inspect } from "./inspect.ts";
import { MODES_HELP, listModes } from "./list-modes.ts";
import { UsageError } from "./options.ts";
import { PROFILE_HELP, profile } from "./profile/command.ts";
import { complain, drain, print } from "./terminal.ts";

const COMMANDS = {
  compare: { run: compare, help: COMPARE_HELP },
  profile: { run: profile, help: PROFILE_HELP },
  inspect: { run: inspect, help: INSPECT_HELP },
  modes: { run: listModes, help: MODES_HELP },
} as const;

export type LabCommand = keyof typeof COMMANDS;

export const LAB_USAGE = `  neap compare [options] script [args]   run a script or a workload in several float modes
  neap profile [options] script [args]   which floats it computes, and which mode suits it
  neap inspect NUMBER                    its bits, word and stage in every mode
  neap modes                             list the float modes`;

/** Resolves to the exit status, once all output is written. */
export async function runLabCommand(name: LabCommand, argv: string[]): Promise<number> {
  const { run, help } = COMMANDS[name];
  try {
    if (argv[0] !== "--help" && argv[0] !== "-h") return await run(argv);
    print(help);
    return 0;
  } catch (error) {
    complain(error instanceof UsageError ? error.message : `${name} failed: ${String(error)}`);
    return 1;
  } finally {
    await drain();
  }
}
