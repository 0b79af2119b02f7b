/** The panels of a script's output and of its bytecode. */

import { formatDuration } from "../../lab/format.ts";
import type { Problem, Program } from "../protocol.ts";
import { byId, make } from "./dom.ts";
import type { Editor } from "./editor.ts";
import { JobRunner } from "./workers.ts";

const [runner, lister] = [new JobRunner(), new JobRunner()];
const asProblem = ({ message }: Error): { problem: Problem } => ({ problem: { message } });

function showProblem(id: string, editor: Editor, problem: Problem | undefined): void {
  editor.mark(problem);
  byId(id).replaceChildren();
  if (!problem) return;
  const { message, traceback, line } = problem;
  byId(id).append(
    make("pre", "error", message, traceback ? make("span", "faint", `\n${traceback}`) : ""),
  );
  if (!line) return;
  const button = make("button", "", `Go to line ${line}`);
  button.onclick = () => editor.goTo(line);
  byId(id).append(button);
}

export const stopRun = (): void => runner.stop();

/** Gives what to say of how it ended. */
export async function run(program: Program, editor: Editor): Promise<string> {
  const output = byId("output");
  output.replaceChildren();
  showProblem("run-problem", editor, undefined);
  const outcome = await runner.do("run", program, (text) => output.append(text)).catch(asProblem);
  if (!outcome) return "Stopped.";
  showProblem("run-problem", editor, outcome.problem);
  return "ms" in outcome && !outcome.problem
    ? `Finished in ${formatDuration(outcome.ms)}.`
    : "Failed.";
}

export async function listBytecode(program: Program, editor: Editor): Promise<void> {
  const outcome = await lister.do("disassemble", program).catch(asProblem);
  if (!outcome) return;
  byId("bytecode").textContent = "listing" in outcome ? outcome.listing : "";
  showProblem("bytecode-problem", editor, outcome.problem);
}
