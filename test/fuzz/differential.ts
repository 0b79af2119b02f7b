/** Runs generated programs in C Lua and in two configurations of neap, and compares all three. */

import { firstDifference, type Finding, type Tally } from "./finding.ts";
import { RESTORE, askOracle } from "./oracle.ts";
import { GROUP_SIZE, planFor, type PlanOptions } from "./plan.ts";
import { generateProgram } from "./programs/generate.ts";
import { shrink } from "./shrink.ts";
import { OUT_OF_FUEL, Subject, withWatchdog, type Configuration } from "./subject.ts";

/** A hot loop that takes tracebacks can need 100 million. */
const FUEL = 200_000_000;
const ORACLE_DISAGREES = "differs from C Lua";

export interface ProgramOptions extends PlanOptions {
  readonly hasOracle: boolean;
}

interface Problem {
  readonly kind: string;
  readonly detail: string;
}

function newSubject(configuration: Configuration): Subject {
  const subject = new Subject(configuration);
  subject.run(`${RESTORE} _G.restore = restore`, FUEL);
  return subject;
}

function observe(subject: Subject, source: string): Record<"shown" | "noted" | "fuel", string[]> {
  const ending = subject.run(source, FUEL);
  const { shown, noted, fuelUsed } = subject;
  subject.callGlobal("restore", FUEL);
  // A coroutine that was left suspended may still have a hook.
  subject.vm.setTraced(false);
  return { shown: [...shown, ending], noted, fuel: [`${fuelUsed}`] };
}

/** Lua 5.4.4 gives the line of some earlier instruction for a division by zero. */
function withoutStaleLines(lines: readonly string[]): string[] {
  const isAffected = (line: string): boolean => /: attempt to (perform 'n|divide)/.test(line);
  return lines.map((line) => (isAffected(line) ? line.replace(/program:\d+/g, "") : line));
}

function compare(source: string, subjects: Subject[], expected?: string[]): Problem | undefined {
  const [first, second] = subjects.map((subject) => observe(subject, source));
  if (first.shown.at(-1) === OUT_OF_FUEL) return { kind: "did not end", detail: "" };
  for (const part of ["shown", "noted", "fuel"] as const) {
    const detail = second && firstDifference(first[part], second[part]);
    if (detail) return { kind: `configurations differ (${part})`, detail };
  }
  const detail =
    expected && firstDifference(withoutStaleLines(expected), withoutStaleLines(first.shown));
  return detail ? { kind: ORACLE_DISAGREES, detail } : undefined;
}

function catching(work: () => Problem | undefined): Problem | undefined {
  try {
    return withWatchdog(work);
  } catch (thrown) {
    const { name, stack } = thrown as Partial<Error>;
    return { kind: `threw ${name}`, detail: stack ?? JSON.stringify(thrown) };
  }
}

function explain(source: string, configurations: readonly Configuration[], found: Problem): string {
  const isOracles = found.kind === ORACLE_DISAGREES;
  const check = (text: string): Problem | undefined =>
    catching(() => {
      const subjects = configurations.slice(0, isOracles ? 1 : 2).map(newSubject);
      return compare(
        text,
        subjects,
        isOracles ? askOracle([text], configurations[0].version)[0] : undefined,
      );
    });
  if (check(source)?.kind !== found.kind)
    return `${found.detail}\nIt does not show in a new VM; start up to ${GROUP_SIZE} seeds earlier.`;
  const small = shrink(source, (text) => check(text)?.kind === found.kind);
  return `${(check(small) ?? found).detail}\n${small}`;
}

function count(tally: Tally, { vm, configuration }: Subject, programs: number): void {
  const { tier, heat, stress } = configuration;
  const { compiler, gc } = vm.stats.read();
  tally.add(`runs in tier ${tier}${heat ? ", made hot early" : ""}`, programs);
  tally.add("runs under stress", stress ? programs : 0);
  tally.add("collections verified", stress ? gc.collections : 0);
  tally.add("functions compiled", compiler.functionsCompiled);
  for (const [reason, times] of Object.entries(compiler.bailouts))
    tally.add(`bail-outs (${reason})`, times);
}

export function* fuzzPrograms(
  seeds: readonly number[],
  options: ProgramOptions,
  tally: Tally,
): Generator<Finding> {
  const sources = seeds.map((seed) =>
    generateProgram(seed, planFor(seed, options).turns, options.version),
  );
  const answers = options.hasOracle ? askOracle(sources, options.version) : [];
  tally.add("programs", seeds.length);
  tally.add("programs compared with C Lua", answers.filter(Boolean).length);
  for (let index = 0; index < seeds.length; index++) {
    const { configurations } = planFor(seeds[index], options);
    const first = index;
    const problem = catching(() => {
      const subjects = configurations.map(newSubject);
      for (; ; index++) {
        const problem = compare(sources[index], subjects, answers[index]);
        if (problem) return problem;
        // The compiler goes by all that a VM has done so far, so only interpreters are used again.
        const isLast = index + 1 === seeds.length || seeds[index + 1] % GROUP_SIZE === 0;
        if (isLast || configurations[1].tier !== "interpreter") break;
      }
      for (const subject of subjects) count(tally, subject, index - first + 1);
      subjects[1].verify();
      for (const { vm } of subjects) vm.close();
      return undefined;
    });
    if (!problem) continue;
    const source = sources[index];
    yield {
      seed: seeds[index],
      title: `${problem.kind} in ${JSON.stringify(configurations)}`,
      explain: () => explain(source, configurations, problem),
    };
  }
}
