/** The entry of the command line: picks a command, and turns its outcome into an exit status. */

import { encodeUtf8 } from "../../lang/bytes.ts";
import type * as Lab from "../lab/main.ts";
import { bypassNodeStreams } from "../embed/node-host/node-streams.ts";
import { ExitRequest, Halt } from "../runtime/errors/faults.ts";
import { AddressSpaceError } from "../value/memory.ts";
import { argumentBytes } from "./argument-bytes.ts";
import type { Runner } from "./debug.ts";
import defer * as debugging from "./debug.ts";
import { disasm } from "./disasm.ts";
import { helpText, versionLine } from "./help.ts";
import { parseOptions } from "./options.ts";
import { Failure, printLine, report, Status } from "./output.ts";
import defer * as opening from "./playground.ts";
import { runStandalone } from "./standalone.ts";

const LAB_COMMANDS = ["compare", "profile", "inspect", "modes"] as const;
/** A bundle of its own, which a plain run never loads. */
const LAB_BUNDLE = "./lab.cjs";

function loadLab(): typeof Lab {
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  return require(LAB_BUNDLE);
}

async function dispatch(argv: string[]): Promise<number> {
  bypassNodeStreams();
  const labCommand = LAB_COMMANDS.find((name) => name === argv[0]);
  // A workload may have left a timer or a socket open.
  if (labCommand) process.exit(await loadLab().runLabCommand(labCommand, argv.slice(1)));
  if (argv[0] === "playground") return opening.playground(argv.slice(1));
  const args = argumentBytes(argv);
  if (args[0] === "disasm") return disasm(args.slice(1));
  if (args[0] === "debug") process.exit(await debugging.debug(args.slice(1), runForDebugger));
  const options = parseOptions(args);
  // Left to itself, Node would first finish optimising, and then take its heap apart.
  if (!options.request) process.exit(await runStandalone(options, args).catch(statusAfter));
  printLine(
    options.request === "help" ? helpText(loadLab().LAB_USAGE) : versionLine(options.version),
  );
  return Status.ok;
}

const runForDebugger: Runner = (args, onOpen) =>
  runStandalone(parseOptions(args), args, onOpen).catch(statusAfter);

function statusAfter(thrown: unknown): number {
  // A write into a closed pipe asks to exit.
  if (thrown instanceof Halt && thrown.reason instanceof ExitRequest) return thrown.reason.status;
  if (thrown instanceof Failure) return report(thrown);
  if (thrown instanceof AddressSpaceError) return report(new Failure(thrown.message));
  if (process.env.NEAP_DEBUG) throw thrown;
  return report(new Failure(encodeUtf8(`internal error: ${thrown} (NEAP_DEBUG=1 shows where)`)));
}

void dispatch(process.argv.slice(2))
  .catch(statusAfter)
  .then((status) => (process.exitCode = status));
