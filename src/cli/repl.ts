/** Read, evaluate, print. */

import type { ByteString } from "../../lang/bytes.ts";
import { versionOf } from "../../stdlib/versions/version.ts";
import { LuaError, LuaExitError, LuaLimitError, LuaSyntaxError } from "../embed/errors.ts";
import { errorBytes, vmOfLua } from "../embed/internal.ts";
import { ALL_RESULTS, type Frame, type Resumable } from "../runtime/frames/native.ts";
import { pushText } from "../runtime/frames/operators.ts";
import { complete } from "./completion.ts";
import { CANCELLED, EditedLines, PlainLines, type LineSource } from "./line-source.ts";
import { Failure, isTerminal, printErrorLine, printLine } from "./output.ts";
import type { Session, Stack } from "./session.ts";

const CHUNK_NAME = "=stdin";
const FIRST_PROMPT = { global: "_PROMPT", standard: "> " };
const NEXT_PROMPT = { global: "_PROMPT2", standard: ">> " };

/** Shows an error, after which the REPL goes on. */
function attempt<Result>(session: Session, work: (stack: Stack) => Result): Result | undefined {
  try {
    session.restartClock();
    session.supervisor.beforeReplEntry();
    return session.use(work);
  } catch (thrown) {
    if (thrown instanceof LuaExitError) throw thrown;
    printErrorLine(session.failureOf(thrown).message);
    return undefined;
  }
}

function* toText(frame: Frame): Resumable {
  yield* pushText(frame, 1);
  return 1;
}

function promptText(session: Session, { global, standard }: typeof FIRST_PROMPT): ByteString {
  const text = attempt(session, ({ frame, call }) => {
    const value = frame.rawGetField(frame.pushGlobals(), global);
    if (frame.isNil(value)) return undefined;
    const callee = frame.pushNative(toText);
    frame.pushCopy(value);
    call(callee, 1);
    return frame.string(callee);
  });
  return text ?? standard;
}

function syntaxOf({ load }: Stack, source: ByteString): "right" | "unfinished" | "wrong" {
  try {
    load({ source, name: CHUNK_NAME });
    return "right";
  } catch (thrown) {
    if (!(thrown instanceof LuaSyntaxError)) throw thrown;
    return errorBytes(thrown).isIncomplete ? "unfinished" : "wrong";
  }
}

/** The chunk that prints `text` if it is an expression, or runs it. Undefined if more must come. */
function chunkFor(stack: Stack, text: ByteString): ByteString | undefined {
  if (syntaxOf(stack, `return ${text}`) === "right") return `return ${text}`;
  return syntaxOf(stack, text) === "unfinished" ? undefined : text;
}

/** Undefined at the end of the input. */
async function readEntry(session: Session, lines: LineSource): Promise<ByteString | undefined> {
  const first = await lines.read(promptText(session, FIRST_PROMPT));
  if (typeof first !== "string") return first === CANCELLED ? "" : undefined;
  const { localWarning } = versionOf(vmOfLua(session.lua).frame);
  if (localWarning && /^[ \t]*local\b/.test(first)) printErrorLine(localWarning);
  let text = first.replace(/^=/, "return ");
  for (;;) {
    const checked = attempt(session, (stack) => ({ chunk: chunkFor(stack, text) }));
    if (checked === undefined) return "";
    if (checked.chunk !== undefined) return checked.chunk;
    const next = await lines.read(promptText(session, NEXT_PROMPT));
    if (typeof next !== "string") return next === CANCELLED ? "" : text;
    text += `\n${next}`;
  }
}

function evaluate({ frame, call, load }: Stack, source: ByteString): void {
  const globals = frame.pushGlobals();
  const print = frame.pushNil();
  call(load({ source, name: CHUNK_NAME }), ALL_RESULTS);
  if (frame.top === print) return;
  frame.copy(frame.rawGetField(globals, "print"), print);
  frame.top--;
  try {
    call(print, 0);
  } catch (thrown) {
    const isStop = thrown instanceof LuaExitError || thrown instanceof LuaLimitError;
    if (isStop || !(thrown instanceof LuaError)) throw thrown;
    throw new Failure(`error calling 'print' (${errorBytes(thrown).message})`);
  }
}

export async function runRepl(session: Session): Promise<void> {
  session.supervisor.enterRepl();
  const lines =
    isTerminal(0) && isTerminal(1)
      ? new EditedLines((line) => attempt(session, ({ frame }) => complete(frame, line)))
      : new PlainLines();
  try {
    for (;;) {
      const source = await readEntry(session, lines);
      if (source === undefined) break;
      attempt(session, (stack) => evaluate(stack, source));
    }
  } finally {
    lines.close();
  }
  printLine("");
  session.restartClock();
}
