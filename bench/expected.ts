/** What lua5.4 prints for each program, stored so that checks need no lua5.4 of their own. */
import { readFileSync, writeFileSync } from "node:fs";
import { commandFor, REFERENCE } from "./engines.ts";
import { timeProcess } from "./process.ts";
import { type Program, PROGRAMS } from "./programs.ts";

export const EXPECTED_FILE = "bench/expected.json";

export type ExpectedOutputs = Record<string, { small: string; tiny: string } | undefined>;

export function readExpected(): ExpectedOutputs {
  return JSON.parse(readFileSync(EXPECTED_FILE, "utf8")) as ExpectedOutputs;
}

async function referenceOutput(program: Program, size: number): Promise<string> {
  const { output, failure } = await timeProcess(commandFor(REFERENCE, program, size));
  if (failure !== undefined) throw new Error(`${program.name} under ${REFERENCE.name}: ${failure}`);
  return output;
}

export async function updateExpected(): Promise<void> {
  const outputs: ExpectedOutputs = {};
  for (const program of PROGRAMS) {
    outputs[program.name] = {
      small: await referenceOutput(program, program.sizes.small),
      tiny: await referenceOutput(program, program.sizes.tiny),
    };
  }
  writeFileSync(EXPECTED_FILE, `${JSON.stringify(outputs, null, 2)}\n`);
}
