/** Does what lua5.4 does with its command line, in the same order. */

import { encodeUtf8, type ByteString } from "../../lang/bytes.ts";
import { stateOfLibraries } from "../../stdlib/library.ts";
import { versionNamed } from "../../stdlib/versions/index.ts";
import { versionOf } from "../../stdlib/versions/version.ts";
import { LuaExitError, LuaLimitError } from "../embed/errors.ts";
import { vmOfLua } from "../embed/internal.ts";
import type { Lua } from "../embed/lua.ts";
import { nodeHost } from "../embed/node-host/index.ts";
import { versionLine } from "./help.ts";
import type { Options, Step } from "./options.ts";
import { Failure, isTerminal, printLine, report, Status } from "./output.ts";
import { runRepl } from "./repl.ts";
import { readScript } from "./script-file.ts";
import { Session, type Stack } from "./session.ts";
import { StatsReport } from "./stats-report.ts";
import defer * as tools from "./tool-reports.ts";

interface Ending {
  readonly status?: number;
  readonly runsFinalizers: boolean;
}

/** A command that runs this interpreter again. Windows cannot start a file by its `#!` line. */
function interpreterName(): ByteString {
  return process.platform === "win32" ? "neap" : encodeUtf8(process.argv[1]);
}

/** The script is at index 0 of `arg`. Without a script, the interpreter is. */
function setArg({ frame }: Stack, args: readonly ByteString[], scriptIndex: number): void {
  const origin = scriptIndex < args.length ? scriptIndex + 1 : 0;
  const table = frame.pushTable();
  [interpreterName(), ...args].forEach((text, index) => {
    frame.rawSetIndex(table, index - origin, frame.pushString(text));
    frame.top = table;
  });
  frame.rawSetField(frame.pushGlobals(), "arg", table);
}

function runInit(session: Session): void {
  const { name } = vmOfLua(session.lua).version;
  for (const variable of [`LUA_INIT_${name.replace(".", "_")}`, "LUA_INIT"]) {
    const init = nodeHost().system.environmentVariable(variable);
    if (init === undefined) continue;
    const isFile = init.startsWith("@");
    return session.run(isFile ? readScript(init.slice(1)) : { source: init, name: `=${variable}` });
  }
}

/** `name=module`, or a module whose name, less a suffix such as "-v2", is also the global's. */
function requireIntoGlobal({ frame, call }: Stack, request: ByteString): void {
  const [, name = request.split("-")[0], module = request] = /^(.*?)=(.*)$/s.exec(request) ?? [];
  const { requiresWithoutGlobal } = versionOf(frame);
  const globals = frame.pushGlobals();
  const callee = frame.rawGetField(globals, "require");
  frame.pushString(module);
  call(callee, 1);
  if (module !== request || !requiresWithoutGlobal) frame.rawSetField(globals, name, callee);
}

function runStep(session: Session, step: Step): void {
  if (step.kind === "execute") session.run({ source: step.source, name: "=(command line)" });
  else if (step.kind === "require") session.use((stack) => requireIntoGlobal(stack, step.module));
  else session.use(({ frame }) => (stateOfLibraries(frame).areWarningsOn = true));
}

/** The arguments come from `arg`, which an earlier chunk may have changed. */
function runScript({ frame, call, load }: Stack, path: ByteString | undefined): void {
  const table = frame.rawGetField(frame.pushGlobals(), "arg");
  const script = load(readScript(path));
  if (!frame.isTable(table)) throw new Failure("'arg' is not a table");
  const count = frame.rawLength(table);
  if (!frame.reserve(count)) throw new Failure("too many arguments to script");
  for (let index = 1; index <= count; index++) frame.rawGetIndex(table, index);
  call(script, 0);
}

async function runAll(
  session: Session,
  options: Options,
  args: readonly ByteString[],
): Promise<void> {
  const { steps, scriptIndex } = options;
  const hasScript = scriptIndex < args.length;
  if (options.showsVersion) printLine(versionLine(options.version));
  const { argNeedsScript } = versionNamed(options.version);
  if (!argNeedsScript) session.use((stack) => setArg(stack, args, scriptIndex));
  vmOfLua(session.lua).stats.reset();
  if (!options.ignoresEnvironment && !options.sandbox) runInit(session);
  for (const step of steps) runStep(session, step);
  const path = options.readsStdin ? undefined : args[scriptIndex];
  if (hasScript && argNeedsScript) session.use((stack) => setArg(stack, args, scriptIndex));
  if (hasScript) session.use((stack) => runScript(stack, path));
  if (options.interactive) return runRepl(session);
  if (hasScript || options.showsVersion || steps.some(({ kind }) => kind === "execute")) return;
  if (!isTerminal(0)) return session.run(readScript());
  printLine(versionLine(options.version));
  return runRepl(session);
}

/** Reports whatever ends `work` early, and gives the exit status that it asks for. */
async function endingOf(session: Session, work: () => unknown): Promise<Ending> {
  try {
    await work();
    return { runsFinalizers: true };
  } catch (thrown) {
    if (thrown instanceof LuaExitError) return { status: thrown.status, runsFinalizers: false };
    const isOutOfTime = thrown instanceof LuaLimitError && thrown.limit === "time";
    return { status: report(session.failureOf(thrown)), runsFinalizers: !isOutOfTime };
  }
}

export async function runStandalone(
  options: Options,
  args: readonly ByteString[],
  onOpen?: (lua: Lua) => void,
): Promise<number> {
  const statsReport = new StatsReport(options);
  const session = new Session(options);
  onOpen?.(session.lua);
  const usesTools = (options.profileFile ?? options.coverageFile) !== undefined;
  const writeReports = usesTools ? tools.startTools(session.lua, options) : undefined;
  const ending = await endingOf(session, () => runAll(session, options, args));
  const last = ending.runsFinalizers ? await endingOf(session, () => session.close()) : ending;
  statsReport.write(session.lua.stats());
  writeReports?.();
  return last.status ?? ending.status ?? Status.ok;
}
