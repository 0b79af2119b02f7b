/** Feeds damaged inputs to a parser. Each must give a result or a Lua error, and C Lua's if it can. */

import type { VersionName } from "../../lang/syntax.ts";
import { firstDifference, type Finding, type Tally } from "./finding.ts";
import { askOracle } from "./oracle.ts";
import { Random } from "./random.ts";
import { OUT_OF_FUEL, Subject, withWatchdog } from "./subject.ts";
import { TARGETS, type Target, type TargetName } from "./targets.ts";

/** A mutated chunk may well loop for ever. */
const FUEL = 100_000;
const VERIFY_EVERY = 250;
const MEMORY = 32 << 20;

function mutateOnce(random: Random, text: string, { seeds, tokens }: Target): string {
  const at = random.below(text.length + 1);
  const span = random.between(1, random.pick([1, 3, 10]));
  const splice = (count: number, inserted: string): string =>
    text.slice(0, at) + inserted + text.slice(at + count);
  const pieceOf = (other: string): string => other.slice(random.below(other.length)).slice(0, span);
  return random.choose([
    [4, () => splice(0, random.pick(tokens))],
    [3, () => ((token) => splice(token.length, token))(random.pick(tokens))],
    [3, () => splice(span, "")],
    [2, () => splice(1, String.fromCharCode(random.below(256)))],
    [2, () => splice(1, String.fromCharCode(text.charCodeAt(at) ^ (1 << random.below(7))))],
    [3, () => splice(random.pick([0, span]), pieceOf(random.pick(seeds)))],
    [1, () => splice(0, text.slice(at, at + span).repeat(random.pick([1, 2, 3, 40])))],
    [1, () => text.slice(0, at)],
  ]);
}

export function mutatedInput(seed: number, target: Target): string {
  const random = new Random(seed);
  let text = random.pick(target.seeds);
  for (let left = random.pick([1, 1, 2, 3, 5]); left > 0; left--)
    text = mutateOnce(random, text, target);
  return text;
}

function subjectFor({ driver }: Target, version?: VersionName): Subject {
  const subject = new Subject({ version, mode: "staged", tier: "interpreter" });
  subject.vm.allocator.limit = MEMORY;
  subject.run(`target = (function() ${driver} end)()`, FUEL);
  return subject;
}

function feed(subject: Subject, input: string): string[] {
  const ending = subject.callGlobal("target", FUEL, input);
  return [...subject.shown, ending];
}

export function fuzzParser(
  name: TargetName,
  seeds: readonly number[],
  hasOracle: boolean,
  tally: Tally,
  version?: VersionName,
): Finding[] {
  const target: Target = TARGETS[name];
  const inputs = seeds.map((seed) => mutatedInput(seed, target));
  const findings: Finding[] = [];
  const report = (index: number, title: string, detail: string): void => {
    const explain = (): string => `${detail}\n${JSON.stringify(inputs[index])}`;
    findings.push({ seed: seeds[index], title: `${name} ${title}`, explain });
  };

  const outputs: string[][] = [];
  try {
    withWatchdog(() => {
      const subject = subjectFor(target, version);
      for (const input of inputs) {
        if (outputs.push(feed(subject, input)) % VERIFY_EVERY === 0) subject.verify();
      }
    });
  } catch (thrown) {
    const detail = (thrown as Error).stack ?? JSON.stringify(thrown);
    report(Math.min(outputs.length, inputs.length - 1), "threw", detail);
  }
  tally.add(`inputs (${name})`, outputs.length);

  const hasEnded = (index: number): boolean => outputs[index].at(-1) !== OUT_OF_FUEL;
  tally.add("inputs stopped by fuel", outputs.filter((_, index) => !hasEnded(index)).length);
  const compared = [...outputs.keys()].filter(
    (index) => hasOracle && hasEnded(index) && target.isComparable(inputs[index]),
  );
  const texts = compared.map((index) => inputs[index]);
  askOracle(texts, version, target.driver).forEach((expected, position) => {
    tally.add("inputs compared with C Lua", Number(expected !== undefined));
    const detail = expected && firstDifference(expected, outputs[compared[position]]);
    if (detail) report(compared[position], "differs from C Lua", detail);
  });
  return findings;
}
