/** The counts of lines and functions, by file, and their LCOV. A line's count is how often a line hook would have reported it. */

import { type ByteString, decodeUtf8 } from "../../../lang/bytes.ts";
import { CompileError } from "../../../lang/compile-error.ts";
import { lineEventsOf } from "../../../lang/line-events.ts";
import type { Prototype } from "../../../lang/prototype.ts";
import type { LoadedFunction } from "../../kernel/loaded-function.ts";
import type { Version } from "../../kernel/version.ts";
import { sharedChunkCache } from "../../runtime/loading/chunks.ts";
import { functionName } from "../function-names.ts";

/** Control has gone `count` times from one instruction to another. A call comes from -1. */
export interface Edge {
  readonly from: number;
  readonly to: number;
  readonly count: number;
}

interface FunctionCount {
  readonly name: string;
  readonly line: number;
  calls: number;
}

/** A line that only opens or closes something, or only declares locals, is not worth calling missed. */
const TRIVIAL =
  /^(?:(?:[\s(){}\],;]|\b(?:end|else|do|then|repeat)\b)*|\s*local\s[\w\s,]*)(?:--.*)?$/s;

class FileCounts {
  readonly lines = new Map<number, number>();
  /** By line, name, and place among the functions that have both in common. */
  readonly functions = new Map<string, FunctionCount>();
  /** For each text that has had this file's name, its functions by where they start in it. */
  private readonly texts = new Map<ByteString, Map<number, FunctionCount>>();

  add(loaded: LoadedFunction, edges: readonly Edge[], version: Version): void {
    const { prototype, chunk } = loaded;
    const functions = this.texts.get(chunk.source) ?? this.list(loaded, version);
    const events = lineEventsOf(prototype);
    const lineAfter = new Map([[-1, 0]]);
    for (const { from, to, count } of edges) {
      const own = from < 0 && prototype.firstLine > 0 && functions.get(prototype.textStart);
      if (own) own.calls += count;
      const progress = { index: from, line: lineAfter.get(from) ?? loaded.lineAt(from) };
      const report = (line: number): void =>
        void this.lines.set(line, (this.lines.get(line) ?? 0) + count);
      // As for a hook, a vararg function starts at its second instruction.
      if (to === 0 && prototype.isVararg) continue;
      if (from === 0 && prototype.isVararg) Object.assign(progress, { index: -1, line: 0 });
      events.advance(progress, to, report);
      if (!lineAfter.has(to)) lineAfter.set(to, progress.line);
    }
  }

  /** Lists every function and line of a chunk as not run yet. */
  private list(loaded: LoadedFunction, version: Version): Map<number, FunctionCount> {
    const { source } = loaded.chunk;
    const text = source.split(/\r\n?|\n\r?/);
    const functions = new Map<number, FunctionCount>();
    const namesakes = new Map<string, number>();
    const visit = (prototype: Prototype): void => {
      for (const line of lineEventsOf(prototype).activeLines())
        if (!this.lines.has(line) && !TRIVIAL.test(text[line - 1] ?? "")) this.lines.set(line, 0);
      if (prototype.firstLine > 0) {
        const [name, line] = [functionName(prototype, source), prototype.firstLine];
        const place = namesakes.get(`${line} ${name}`) ?? 0;
        namesakes.set(`${line} ${name}`, place + 1);
        const key = `${line} ${name} ${place}`;
        if (!this.functions.has(key)) this.functions.set(key, { name, line, calls: 0 });
        functions.set(prototype.textStart, this.functions.get(key) as FunctionCount);
      }
      prototype.children.forEach(visit);
    };
    visit(mainOf(loaded, version));
    this.texts.set(source, functions);
    return functions;
  }
}

/** The VM may have freed a chunk's main function, and with it the others that nothing refers to. */
function mainOf({ prototype, path, chunk }: LoadedFunction, { syntax }: Version): Prototype {
  try {
    return path.length === 0 ? prototype : sharedChunkCache.compile(chunk.source, { syntax });
  } catch (error) {
    if (error instanceof CompileError) return prototype;
    throw error;
  }
}

function recordOf(path: string, file: FileCounts): string {
  const lines = [...file.lines].filter(([line]) => line > 0).sort(([a], [b]) => a - b);
  const functions = [...file.functions.values()].sort((a, b) => a.line - b.line);
  // LCOV knows a function by its name alone.
  const taken = new Set<string>();
  const names = functions.map(({ name, line }) => {
    let unique = name === "(anonymous)" || taken.has(name) ? `${name}@${line}` : name;
    for (let place = 2; taken.has(unique); place++) unique = `${name}@${line}.${place}`;
    taken.add(unique);
    return unique;
  });
  return [
    "TN:",
    `SF:${path}`,
    ...functions.map(({ line }, at) => `FN:${line},${names[at]}`),
    ...functions.map(({ calls }, at) => `FNDA:${calls},${names[at]}`),
    `FNF:${functions.length}`,
    `FNH:${functions.filter(({ calls }) => calls > 0).length}`,
    ...lines.map(([line, count]) => `DA:${line},${count}`),
    `LF:${lines.length}`,
    `LH:${lines.filter(([, count]) => count > 0).length}`,
    "end_of_record\n",
  ].join("\n");
}

export class Recording {
  private readonly files = new Map<string, FileCounts>();

  /** Only a chunk that is named as a file is recorded, since a report has to find its source. */
  add(loaded: LoadedFunction, edges: readonly Edge[], version: Version): void {
    const { name, stripped, internal } = loaded.chunk;
    if (stripped || internal || !name.startsWith("@")) return;
    const path = decodeUtf8(name.slice(1))
      .replace(/^(\.\/)+/, "")
      .replace(/\p{Cc}/gu, "?");
    const file = this.files.get(path) ?? new FileCounts();
    this.files.set(path, file);
    file.add(loaded, edges, version);
  }

  lcov(): string {
    const paths = [...this.files.keys()].sort();
    return paths.map((path) => recordOf(path, this.files.get(path) as FileCounts)).join("");
  }
}
