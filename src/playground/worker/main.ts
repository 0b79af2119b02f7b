/** The program of the page's workers. Each does one job at a time. */

import { inspectNumber } from "../../lab/inspection.ts";
import type { Jobs, Message, Request } from "../protocol.ts";
import { disassembleProgram, runProgram } from "./running.ts";
import { runTrial } from "./trial.ts";

const send = (message: Message): void => postMessage(message);

const JOBS: Jobs = {
  run: (program) => runProgram(program, (output) => send({ output })),
  disassemble: disassembleProgram,
  inspect: ({ text, version }) => inspectNumber(text, undefined, version),
  trial: runTrial,
};

addEventListener("message", async ({ data: { name, input } }: MessageEvent<Request>) => {
  try {
    send({ answer: await JOBS[name](input as never) });
  } catch (error) {
    send({ refusal: (error as Error).message });
  }
});
