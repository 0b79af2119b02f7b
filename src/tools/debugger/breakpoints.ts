/** The client's breakpoints, and the lines that they come to in each chunk. */

import type { DebugProtocol } from "@vscode/debugprotocol";
import type { ByteString } from "../../../lang/bytes.ts";
import { CompileError } from "../../../lang/compile-error.ts";
import { compile } from "../../../lang/compile.ts";
import { lineEventsOf } from "../../../lang/line-events.ts";
import type { Prototype } from "../../../lang/prototype.ts";
import type { Syntax } from "../../../lang/syntax.ts";
import type { Chunk, LoadedFunction } from "../../kernel/loaded-function.ts";
import type { Place, Sources } from "./sources.ts";

export type Lines = ReadonlyMap<number, readonly Breakpoint[]>;

const HIT_TESTS: Readonly<Record<string, (hits: number, count: number) => boolean>> = {
  "": (hits, count) => hits === count,
  "==": (hits, count) => hits === count,
  ">": (hits, count) => hits > count,
  ">=": (hits, count) => hits >= count,
  "<": (hits, count) => hits < count,
  "<=": (hits, count) => hits <= count,
  "%": (hits, count) => hits % count === 0,
};

function parseHitCondition(text: string): ((hits: number) => boolean) | undefined {
  const [, operator, count] = /^(==|[<>]=?|%|) *(\d+)$/.exec(text) ?? [];
  return count === undefined ? undefined : (hits) => HIT_TESTS[operator](hits, Number(count));
}

export class Breakpoint {
  /** The line with code that it has moved to, once its source is known. */
  line: number | undefined = undefined;
  /** Why it has no line. */
  problem = "its source has not been loaded yet";
  private hits = 0;
  private readonly hitTest: ((hits: number) => boolean) | undefined;

  constructor(
    readonly id: number,
    readonly asked: DebugProtocol.SourceBreakpoint,
  ) {
    this.hitTest = parseHitCondition(asked.hitCondition?.trim() || ">0");
    if (!this.hitTest) this.problem = "a hit count is written as 5, >= 5, < 5 or % 5";
  }

  /** Counts a hit, and says whether it is one to act on. */
  hit(): boolean {
    return this.hitTest?.(++this.hits) ?? false;
  }

  /** Without the lines that have code, it stays where it was asked for. */
  moveTo(codeLines: readonly number[] | undefined): void {
    if (!this.hitTest) return;
    this.line = codeLines ? codeLines.find((line) => line >= this.asked.line) : this.asked.line;
    this.problem = "there is no code on this line or after it";
  }
}

function addCodeLines(prototype: Prototype, lines: Set<number>): Set<number> {
  for (const line of lineEventsOf(prototype).activeLines()) lines.add(line);
  for (const child of prototype.children) addCodeLines(child, lines);
  return lines;
}

/** In order, for a whole chunk. Undefined if it does not compile. */
function codeLinesOf(source: ByteString, syntax: Syntax): number[] | undefined {
  try {
    return [...addCodeLines(compile(source, { syntax }), new Set())].sort((a, b) => a - b);
  } catch (error) {
    if (error instanceof CompileError) return undefined;
    throw error;
  }
}

export class Breakpoints {
  private readonly lists = new Map<string, { place: Place; list: Breakpoint[] }>();
  private byChunk = new WeakMap<Chunk, Lines>();
  private byFunction = new WeakMap<LoadedFunction, Lines | null>();
  private lastId = 0;

  constructor(
    private readonly sources: Sources,
    /** Is told of a breakpoint whose line a chunk has changed. */
    private readonly onMove: (breakpoint: Breakpoint) => void,
  ) {}

  get isEmpty(): boolean {
    return this.lists.size === 0;
  }

  /** Replaces those of a place. `chunks` are the ones that are loaded. */
  set(
    place: Place,
    asked: readonly DebugProtocol.SourceBreakpoint[],
    syntax: Syntax,
    chunks: readonly Chunk[],
  ): Breakpoint[] {
    const list = asked.map((each) => new Breakpoint(++this.lastId, each));
    if (list.length > 0) this.lists.set(place.key, { place, list });
    else this.lists.delete(place.key);
    this.forgetLines();
    const text =
      this.sources.textOf(place) ??
      chunks.findLast((chunk) => this.sources.matches(place, chunk))?.source;
    if (text === undefined) return list;
    const codeLines = codeLinesOf(text, syntax);
    for (const breakpoint of list) breakpoint.moveTo(codeLines);
    return list;
  }

  forgetLines(): void {
    this.byChunk = new WeakMap();
    this.byFunction = new WeakMap();
  }

  /** The breakpoints of a function's chunk, or null if none is on a line of the function's own. */
  linesIn(loaded: LoadedFunction, syntax: Syntax): Lines | null {
    const known = this.byFunction.get(loaded);
    if (known !== undefined) return known;
    const lines = this.byChunk.get(loaded.chunk) ?? this.locate(loaded.chunk, syntax);
    const ownLines = lines.size > 0 ? lineEventsOf(loaded.prototype).activeLines() : [];
    const found = ownLines.some((line) => lines.has(line)) ? lines : null;
    this.byFunction.set(loaded, found);
    return found;
  }

  private locate(chunk: Chunk, syntax: Syntax): Lines {
    const lines = new Map<number, Breakpoint[]>();
    const own = [...this.lists.values()].flatMap(({ place, list }) =>
      !chunk.stripped && this.sources.matches(place, chunk) ? list : [],
    );
    const codeLines = own.length > 0 ? codeLinesOf(chunk.source, syntax) : undefined;
    for (const breakpoint of own) {
      const before = breakpoint.line;
      breakpoint.moveTo(codeLines);
      const { line } = breakpoint;
      if (line !== before) this.onMove(breakpoint);
      if (line !== undefined) lines.set(line, [...(lines.get(line) ?? []), breakpoint]);
    }
    this.byChunk.set(chunk, lines);
    return lines;
  }
}
